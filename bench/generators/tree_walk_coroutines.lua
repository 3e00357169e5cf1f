-- Walks a balanced tree in order, again and again, with a coroutine that yields from a recursion.
local SIZE = 65535
local WALKS = 30
local wrap, yield = coroutine.wrap, coroutine.yield

---@class Subtree
---@field left Subtree?
---@field key integer
---@field right Subtree?

---@param low integer
---@param high integer
---@return Subtree?
local function build(low, high)
  if low > high then
    return nil
  end
  local middle = math.floor((low + high) / 2)
  return { left = build(low, middle - 1), key = middle, right = build(middle + 1, high) }
end

---@param t Subtree
local function visit(t)
  if t.left then
    visit(t.left)
  end
  yield(t.key)
  if t.right then
    visit(t.right)
  end
end

---@param root Subtree
---@return fun(): integer?
local function keys(root)
  return wrap(function()
    visit(root)
  end)
end

local root = assert(build(1, SIZE))
local checksum = 0
for _ = 1, WALKS do
  for key in keys(root) do
    checksum = (checksum * 31 + key) % 1000003
  end
end
print(string.format("%d", checksum))
