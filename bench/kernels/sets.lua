-- Sets: counts the maximal cliques of pseudo-random graphs, by Bron and Kerbosch's method.
-- A set of vertices is four words of 32 bits, which travel as four values and so need no table.
local LAST = 127
local GRAPHS = 3

local bit = require("bit")
local band, lshift = bit.band, bit.lshift

--- The set of just one vertex. Adding or subtracting it puts that vertex in or takes it out.
---@type integer[][]
local only = {}
for v = 0, LAST do
  only[v] = { 0, 0, 0, 0 }
  only[v][math.floor(v / 32) + 1] = lshift(1, v % 32)
end

---@type integer[][]
local neighbours = {}
local seed, cliques, largest = 1, 0, 0

---@param set integer[]
---@param v integer
local function include(set, v)
  for word = 1, 4 do
    set[word] = set[word] + only[v][word]
  end
end

--- Joins about half of all pairs.
local function connect()
  for a = 0, LAST do
    neighbours[a] = { 0, 0, 0, 0 }
  end
  for a = 1, LAST do
    for b = 0, a - 1 do
      seed = (seed * 1597 + 51749) % 1048576
      if seed < 524288 then
        include(neighbours[a], b)
        include(neighbours[b], a)
      end
    end
  end
end

--- The number of the only bit of a word.
---@type table<integer, integer>
local position = {}
for v = 0, 31 do
  position[lshift(1, v)] = v
end

---@param word integer
---@return integer
local function lowest(word)
  return position[band(word, -word)]
end

--- Grows a clique of the given size by each candidate (c1 to c4).
--- The vertices of t1 to t4 have been tried.
---@param size integer
---@param c1 integer
---@param c2 integer
---@param c3 integer
---@param c4 integer
---@param t1 integer
---@param t2 integer
---@param t3 integer
---@param t4 integer
local function grow(size, c1, c2, c3, c4, t1, t2, t3, t4)
  if c1 == 0 and c2 == 0 and c3 == 0 and c4 == 0 and t1 == 0 and t2 == 0 and t3 == 0 and t4 == 0 then
    cliques = cliques + 1
    if size > largest then
      largest = size
    end
  end
  while c1 ~= 0 or c2 ~= 0 or c3 ~= 0 or c4 ~= 0 do
    local v = c1 ~= 0 and lowest(c1) or c2 ~= 0 and 32 + lowest(c2) or c3 ~= 0 and 64 + lowest(c3) or 96 + lowest(c4)
    local near, this = neighbours[v], only[v]
    local n1, n2, n3, n4 = near[1], near[2], near[3], near[4]
    grow(size + 1,
      band(c1, n1), band(c2, n2), band(c3, n3), band(c4, n4),
      band(t1, n1), band(t2, n2), band(t3, n3), band(t4, n4))
    local v1, v2, v3, v4 = this[1], this[2], this[3], this[4]
    c1, c2, c3, c4 = c1 - v1, c2 - v2, c3 - v3, c4 - v4
    t1, t2, t3, t4 = t1 + v1, t2 + v2, t3 + v3, t4 + v4
  end
end

local all = { 0, 0, 0, 0 }
for v = 0, LAST do
  include(all, v)
end
for _ = 1, GRAPHS do
  connect()
  cliques, largest = 0, 0
  grow(0, all[1], all[2], all[3], all[4], 0, 0, 0, 0)
  print(string.format("%d cliques, the largest of %d", cliques, largest))
end
