-- Products of square matrices of reals, row by column.
local SIZE = 200
local PASSES = 16

---@alias Square number[][]

---@return Square
local function zeros()
  local m = {}
  for i = 1, SIZE do
    local row = {}
    for j = 1, SIZE do
      row[j] = 0.0
    end
    m[i] = row
  end
  return m
end

---@param m Square
---@param shift integer
local function fill(m, shift)
  for i = 1, SIZE do
    local row = m[i]
    for j = 1, SIZE do
      row[j] = (i * j + shift) % 17 / 16
    end
  end
end

---@param x Square
---@param y Square
---@param product Square
local function multiply(x, y, product)
  for i = 1, SIZE do
    local row, result = x[i], product[i]
    for j = 1, SIZE do
      local sum = 0.0
      for k = 1, SIZE do
        sum = sum + row[k] * y[k][j]
      end
      result[j] = sum
    end
  end
end

---@param m Square
---@return number
local function mean(m)
  local sum = 0.0
  for i = 1, SIZE do
    local row = m[i]
    for j = 1, SIZE do
      sum = sum + row[j]
    end
  end
  return sum / (SIZE * SIZE)
end

local a, b, c = zeros(), zeros(), zeros()
local total = 0.0
for pass = 1, PASSES do
  fill(a, pass)
  fill(b, 3 * pass)
  multiply(a, b, c)
  total = total + mean(c)
end
print(string.format("sum of means, in thousandths %d", math.floor(1000 * total)))
