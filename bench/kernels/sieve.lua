-- The sieve of Eratosthenes, up to a different limit in each pass.
local SIZE = 100000
local PASSES = 700

---@param prime boolean[]
---@param limit integer
---@return integer
local function primes(prime, limit)
  for n = 2, limit do
    prime[n] = true
  end
  local count = 0
  for n = 2, limit do
    if prime[n] then
      count = count + 1
      for multiple = n + n, limit, n do
        prime[multiple] = false
      end
    end
  end
  return count
end

local prime = { false }
local total = 0
for pass = 1, PASSES do
  total = total + primes(prime, SIZE - pass)
end
print(string.format("primes %d", total))
