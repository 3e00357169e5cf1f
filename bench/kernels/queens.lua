-- Counts the ways to place n queens, by backtracking over arrays of free lines.
local LARGEST = 13

-- `falling` is shifted by LARGEST, to stay in the array part of its table.
---@type boolean[], boolean[], boolean[]
local column, rising, falling = {}, {}, {}
for i = 1, 2 * LARGEST do
  column[i], rising[i], falling[i] = true, true, true
end

local solutions = 0

---@param row integer
---@param n integer
local function place(row, n)
  for c = 1, n do
    if column[c] and rising[row + c] and falling[row - c + LARGEST] then
      if row == n then
        solutions = solutions + 1
      else
        local up, down = row + c, row - c + LARGEST
        column[c], rising[up], falling[down] = false, false, false
        place(row + 1, n)
        column[c], rising[up], falling[down] = true, true, true
      end
    end
  end
end

for n = 4, LARGEST do
  solutions = 0
  place(1, n)
  print(string.format("%2d queens %6d", n, solutions))
end
