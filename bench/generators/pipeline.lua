-- Two iterators in a row: one counts, and the next keeps running totals of what it is given.
local ITEMS = 20000000

---@param limit integer
---@param n integer
---@return integer?
local function count(limit, n)
  if n < limit then
    return n + 1
  end
end

--- The state travels in the loop's variable and one upvalue, so that LuaJIT makes a single trace.
---@param limit integer
---@return fun(limit: integer, n: integer): integer?, integer?
---@return integer
---@return integer
local function running_totals(limit)
  local so_far = 0
  return function(last, previous)
    local n = count(last, previous)
    if n then
      so_far = so_far + n
      return n, so_far
    end
  end, limit, 0
end

local checksum = 0
for _, sum in running_totals(ITEMS) do
  checksum = checksum + sum % 1024
end
print(string.format("%d", checksum))
