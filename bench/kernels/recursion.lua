-- Calls and little else: Fibonacci, Takeuchi and the towers of Hanoi.
local LEFT, MIDDLE, RIGHT = 1, 2, 3

---@type integer[]
local height = { 24, 0, 0 }
local moves = 0

---@param n integer
---@return integer
local function fibonacci(n)
  if n < 2 then
    return n
  end
  return fibonacci(n - 1) + fibonacci(n - 2)
end

---@param x integer
---@param y integer
---@param z integer
---@return integer
local function takeuchi(x, y, z)
  if y >= x then
    return z
  end
  return takeuchi(takeuchi(x - 1, y, z), takeuchi(y - 1, z, x), takeuchi(z - 1, x, y))
end

---@param discs integer
---@param source integer
---@param target integer
---@param spare integer
local function hanoi(discs, source, target, spare)
  if discs > 0 then
    hanoi(discs - 1, source, spare, target)
    height[source] = height[source] - 1
    height[target] = height[target] + 1
    moves = moves + 1
    hanoi(discs - 1, spare, target, source)
  end
end

print(string.format("fibonacci %d", fibonacci(38)))
print(string.format("takeuchi %d", takeuchi(30, 20, 11)))
hanoi(height[LEFT], LEFT, RIGHT, MIDDLE)
print(string.format("hanoi %d discs in %d moves", height[RIGHT], moves))
