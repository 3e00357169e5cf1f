-- Hash maps: adding, finding and removing scattered integers, and counting words.
local PASSES = 10
local ENTRIES = 200000
local VOCABULARY = 50000
local MENTIONS = 5000000

local seed = 1

---@return integer
local function random()
  seed = seed * 48271 % 2147483647
  return seed
end

--- About a sixth of the searches find their key.
local function integer_keys()
  ---@type table<integer, integer?>
  local map = {}
  for i = 1, ENTRIES do
    map[random() % 1000000 * 1009] = i
  end
  local found = 0
  for _ = 1, 2 * ENTRIES do
    found = found + (map[random() % 1000000 * 1009] or 0)
  end
  for _ = 1, ENTRIES do
    -- Assigning nil to an absent key would give it a slot.
    local key = random() % 1000000 * 1009
    if map[key] then
      map[key] = nil
    end
  end
  local keys, total = 0, 0
  for key, value in pairs(map) do
    keys, total = keys + 1, total + key % 1000 + value
  end
  print(string.format("%d keys, found %d, total %d", keys, found, total))
end

local function string_keys()
  ---@type string[]
  local words = {}
  for i = 1, VOCABULARY do
    words[i] = "word" .. random()
  end
  ---@type table<string, integer>
  local counts = {}
  for _ = 1, MENTIONS do
    local word = words[random() % VOCABULARY + 1]
    counts[word] = (counts[word] or 0) + 1
  end
  local distinct, letters = 0, 0
  for word, times in pairs(counts) do
    distinct, letters = distinct + 1, letters + times * #word
  end
  print(string.format("%d words, %d letters", distinct, letters))
end

for _ = 1, PASSES do
  integer_keys()
end
string_keys()
