-- Walks a balanced tree in order, again and again, with an iterator that keeps a stack.
local SIZE = 65535
local WALKS = 30

---@class Tree
---@field left Tree?
---@field key integer
---@field right Tree?

---@param low integer
---@param high integer
---@return Tree?
local function build(low, high)
  if low > high then
    return nil
  end
  local middle = math.floor((low + high) / 2)
  return { left = build(low, middle - 1), key = middle, right = build(middle + 1, high) }
end

---@param root Tree
---@return fun(): integer?
local function keys(root)
  ---@type Tree[], integer, Tree?
  local above, depth, pending = {}, 0, root
  return function()
    local t, top = pending, depth
    while t do
      top = top + 1
      above[top], t = t, t.left
    end
    if top > 0 then
      local visited = above[top]
      depth, pending = top - 1, visited.right
      return visited.key
    end
  end
end

local root = assert(build(1, SIZE))
local checksum = 0
for _ = 1, WALKS do
  for key in keys(root) do
    checksum = (checksum * 31 + key) % 1000003
  end
end
print(string.format("%d", checksum))
