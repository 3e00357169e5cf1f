-- Builds and walks binary trees: many small ones, then a few large ones. The collector fells them.
local DEEPEST = 16
local BUDGET = 4000000 -- nodes to allocate at each depth

---@class Node
---@field weight integer
---@field left Node?
---@field right Node?

local nodes = 0

---@param depth integer
---@return Node?
local function build(depth)
  if depth == 0 then
    return nil
  end
  nodes = nodes + 1
  return { weight = depth, left = build(depth - 1), right = build(depth - 1) }
end

---@param t Node?
---@return integer
local function weigh(t)
  if not t then
    return 0
  end
  return t.weight + weigh(t.left) + weigh(t.right)
end

for depth = 4, DEEPEST, 4 do
  nodes = 0
  local total = 0
  repeat
    total = total + weigh(build(depth))
  until nodes >= BUDGET
  print(string.format("depth %2d weighs %d", depth, total))
end
