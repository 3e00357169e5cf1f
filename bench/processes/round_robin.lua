-- A scheduler gives 1,000 coroutines a turn each, round after round, until all have ended.
local WORKERS = 1000
local TURNS = 15000
local wrap, yield = coroutine.wrap, coroutine.yield

---@alias Worker fun(): integer?

---@param id integer
---@return Worker
local function worker(id)
  return wrap(function()
    for turn = 1, TURNS + id do
      yield(id + turn)
    end
  end)
end

---@type (Worker|false)[]
local ready = {}
for id = 1, WORKERS do
  ready[id] = worker(id)
end

local running, total = WORKERS, 0
while running > 0 do
  for id = 1, WORKERS do
    local resume = ready[id]
    if resume then
      local work = resume()
      if work then
        total = total + work
      else
        ready[id] = false
        running = running - 1
      end
    end
  end
end
print(string.format("%d", total))
