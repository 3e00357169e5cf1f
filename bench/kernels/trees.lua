-- Builds and walks binary trees: many small ones, then a few large ones. The collector fells them.
local DEEPEST = 16
local BUDGET = 4000000 -- nodes to allocate at each depth

--- A node is its weight and its two subtrees. An array is smaller than a table with named fields.
---@class Node
---@field [1] integer
---@field [2] Node|false
---@field [3] Node|false

local nodes = 0

---@param depth integer
---@return Node|false
local function build(depth)
  if depth == 0 then
    return false
  end
  nodes = nodes + 1
  local left, right = build(depth - 1), build(depth - 1)
  return { depth, left, right }
end

---@param t Node|false
---@return integer
local function weigh(t)
  if not t then
    return 0
  end
  return t[1] + weigh(t[2]) + weigh(t[3])
end

for depth = 4, DEEPEST, 4 do
  nodes = 0
  local total = 0
  repeat
    total = total + weigh(build(depth))
  until nodes >= BUDGET
  print(string.format("depth %2d weighs %d", depth, total))
end
