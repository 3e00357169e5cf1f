-- Sets: counts the maximal cliques of pseudo-random graphs, by Bron and Kerbosch's method.
-- A set of vertices is two words of 64 bits, which travel as two values and so need no table.
local LAST = 127
local GRAPHS = 3

--- The two words of each vertex's neighbours.
---@type table<integer, integer>, table<integer, integer>
local near_low, near_high = {}, {}
local seed, cliques, largest = 1, 0, 0

--- A shift that leaves the word gives 0, so only one of the two words changes.
---@param a integer
---@param b integer
local function join(a, b)
  near_low[a], near_high[a] = near_low[a] | 1 << b, near_high[a] | 1 << (b - 64)
end

--- Joins about half of all pairs.
local function connect()
  for a = 0, LAST do
    near_low[a], near_high[a] = 0, 0
  end
  for a = 1, LAST do
    for b = 0, a - 1 do
      seed = (seed * 1597 + 51749) % 1048576
      if seed < 524288 then
        join(a, b)
        join(b, a)
      end
    end
  end
end

--- The number of the only bit of a word.
---@type table<integer, integer>
local position = {}
for v = 0, 63 do
  position[1 << v] = v
end

--- Grows a clique of the given size by each candidate.
---@param size integer
---@param low integer
---@param high integer
---@param tried_low integer
---@param tried_high integer
local function grow(size, low, high, tried_low, tried_high)
  if low | high | tried_low | tried_high == 0 then
    cliques = cliques + 1
    if size > largest then
      largest = size
    end
  end
  while low | high ~= 0 do
    local bit_low = low & -low
    local bit_high = low == 0 and high & -high or 0
    local v = position[bit_low] or (64 + position[bit_high])
    local mask_low, mask_high = near_low[v], near_high[v]
    grow(size + 1, low & mask_low, high & mask_high, tried_low & mask_low, tried_high & mask_high)
    low, high = low ~ bit_low, high ~ bit_high
    tried_low, tried_high = tried_low | bit_low, tried_high | bit_high
  end
end

for _ = 1, GRAPHS do
  connect()
  cliques, largest = 0, 0
  grow(0, ~0, ~0, 0, 0)
  print(string.format("%d cliques, the largest of %d", cliques, largest))
end
