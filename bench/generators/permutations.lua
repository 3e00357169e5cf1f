-- Generates every order of ten numbers, and calls a function for each.
local SIZE = 10

---@param items integer[]
---@param last integer
---@param visit fun()
local function permute(items, last, visit)
  if last == 1 then
    return visit()
  end
  for i = 1, last do
    items[i], items[last] = items[last], items[i]
    permute(items, last - 1, visit)
    items[i], items[last] = items[last], items[i]
  end
end

---@type integer[]
local order = {}
for i = 1, SIZE do
  order[i] = i
end
local checksum = 0
permute(order, SIZE, function()
  checksum = (checksum * 31 + order[1]) % 1000003
end)
print(string.format("%d", checksum))
