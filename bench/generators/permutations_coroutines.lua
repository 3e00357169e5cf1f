-- Generates every order of ten numbers, with a coroutine that yields from a recursion.
local SIZE = 10
local wrap, yield = coroutine.wrap, coroutine.yield

---@param items integer[]
---@param last integer
local function permute(items, last)
  if last == 1 then
    yield(items)
    return
  end
  for i = 1, last do
    items[i], items[last] = items[last], items[i]
    permute(items, last - 1)
    items[i], items[last] = items[last], items[i]
  end
end

---@param items integer[]
---@return fun(): integer[]?
local function orders(items)
  return wrap(function()
    permute(items, #items)
  end)
end

---@type integer[]
local numbers = {}
for i = 1, SIZE do
  numbers[i] = i
end
local checksum = 0
for order in orders(numbers) do
  checksum = (checksum * 31 + order[1]) % 1000003
end
print(string.format("%d", checksum))
