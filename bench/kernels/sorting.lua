-- Quicksort and heapsort on pseudo-random integers.
local SIZE = 200000
local PASSES = 8
local floor = math.floor
local HALF = floor(SIZE / 2)

local seed = 1

---@param a integer[]
local function fill(a)
  for i = 1, SIZE do
    seed = (seed * 1597 + 51749) % 1048576
    a[i] = seed
  end
end

---@param a integer[]
---@param first integer
---@param last integer
local function quicksort(a, first, last)
  local i, j = first, last
  local pivot = a[floor((first + last) / 2)]
  repeat
    while a[i] < pivot do
      i = i + 1
    end
    while a[j] > pivot do
      j = j - 1
    end
    if i <= j then
      a[i], a[j] = a[j], a[i]
      i, j = i + 1, j - 1
    end
  until i > j
  if first < j then
    quicksort(a, first, j)
  end
  if i < last then
    quicksort(a, i, last)
  end
end

---@param a integer[]
---@param parent integer
---@param last integer
local function sift(a, parent, last)
  while 2 * parent <= last do
    local child = 2 * parent
    if child < last and a[child + 1] > a[child] then
      child = child + 1
    end
    local above, below = a[parent], a[child]
    if above >= below then
      return
    end
    a[parent], a[child] = below, above
    parent = child
  end
end

---@param a integer[]
local function heapsort(a)
  for i = HALF, 1, -1 do
    sift(a, i, SIZE)
  end
  for i = SIZE, 2, -1 do
    a[1], a[i] = a[i], a[1]
    sift(a, 1, i - 1)
  end
end

---@param a integer[]
local function report(a)
  local misplaced = 0
  for i = 2, SIZE do
    if a[i - 1] > a[i] then
      misplaced = misplaced + 1
    end
  end
  print(string.format("median %d, misplaced %d", a[HALF], misplaced))
end

---@type integer[]
local data = {}
for _ = 1, PASSES do
  fill(data)
  quicksort(data, 1, SIZE)
  report(data)
  fill(data)
  heapsort(data)
  report(data)
end
