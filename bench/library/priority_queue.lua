-- A simulation's calendar: fills a priority queue, puts off its first job again and again, and drains it.
-- The checksum depends on the order of the jobs, also of those that are due together.
local POSTPONEMENTS = 700000
local floor = math.floor

--- A binary heap in parallel arrays. Of equal priorities, the oldest comes first.
---@class Queue
---@field items integer[]
---@field ranks integer[]
---@field arrivals integer[]
---@field count integer
---@field arrived integer

---@param q Queue
---@param item integer
---@param rank integer
local function push(q, item, rank)
  local items, ranks, arrivals = q.items, q.ranks, q.arrivals
  local hole = q.count + 1
  q.count, q.arrived = hole, q.arrived + 1
  while hole > 1 do
    local parent = floor(hole / 2)
    if ranks[parent] <= rank then
      break
    end
    items[hole], ranks[hole], arrivals[hole] = items[parent], ranks[parent], arrivals[parent]
    hole = parent
  end
  items[hole], ranks[hole], arrivals[hole] = item, rank, q.arrived
end

---@param q Queue
---@return integer item
---@return integer rank
local function pop(q)
  local items, ranks, arrivals, last = q.items, q.ranks, q.arrivals, q.count
  local first_item, first_rank = items[1], ranks[1]
  local rank, arrival = ranks[last], arrivals[last]
  local hole, child = 1, 2
  while child < last do
    local least, other = ranks[child], ranks[child + 1]
    if other < least or other == least and arrivals[child + 1] < arrivals[child] then
      child, least = child + 1, other
    end
    if rank < least or rank == least and arrival <= arrivals[child] then
      break
    end
    items[hole], ranks[hole], arrivals[hole] = items[child], least, arrivals[child]
    hole, child = child, 2 * child
  end
  items[hole], ranks[hole], arrivals[hole] = items[last], rank, arrival
  q.count = last - 1
  return first_item, first_rank
end

local seed = 1

---@return integer
local function delay()
  seed = seed * 48271 % 2147483647
  return seed % 1000000
end

---@param jobs integer
local function simulate(jobs)
  ---@type Queue
  local waiting = { items = {}, ranks = {}, arrivals = {}, count = 0, arrived = 0 }
  for job = 1, jobs do
    push(waiting, job, delay())
  end
  for _ = 1, POSTPONEMENTS do
    local job, now = pop(waiting)
    push(waiting, job, now + delay())
  end
  local checksum, finish = 0, 0
  while waiting.count > 0 do
    local job, now = pop(waiting)
    checksum, finish = (checksum * 31 + job) % 1000003, now
  end
  print(string.format("%d jobs end at %d, checksum %d", jobs, finish, checksum))
end

simulate(1000)
simulate(10000)
simulate(100000)
