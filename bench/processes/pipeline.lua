-- Two generators in a row: one counts, and the next keeps running totals of what it is given.
local ITEMS = 10000000
local wrap, yield = coroutine.wrap, coroutine.yield

---@param limit integer
---@return fun(): integer?
local function count(limit)
  return wrap(function()
    for i = 1, limit do
      yield(i)
    end
  end)
end

---@param limit integer
---@return fun(): integer?
local function running_totals(limit)
  return wrap(function()
    local so_far = 0
    for n in count(limit) do
      so_far = so_far + n
      yield(so_far)
    end
  end)
end

local checksum = 0
for sum in running_totals(ITEMS) do
  checksum = checksum + sum % 1024
end
print(string.format("%d", checksum))
