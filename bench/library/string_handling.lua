-- Strings: builds a table of orders as text, splits it and reads its numbers, searches it, and rewrites it.
local PASSES = 10
local ROWS = 40000
local buffer = require("string.buffer")
local concat, find, format, sub = table.concat, string.find, string.format, string.sub

local seed = 1

---@param limit integer
---@return integer
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

---@param s string
---@param separator string
---@return string[]
local function split(s, separator)
  local pieces, count, from = {}, 1, 1
  local at = find(s, separator, from, true)
  while at do
    pieces[count] = sub(s, from, at - 1)
    count, from = count + 1, at + #separator
    at = find(s, separator, from, true)
  end
  pieces[count] = sub(s, from)
  return pieces
end

---@param s string
---@param part string
---@return integer
local function occurrences(s, part)
  local count = 0
  local at = find(s, part, 1, true)
  while at do
    count = count + 1
    at = find(s, part, at + #part, true)
  end
  return count
end

local goods = split("red pepper,green pepper,red onion,spring onion,leek,sweet potato,kale", ",")

--- Lines such as `17,red pepper,48210`.
---@return string
local function composed()
  local lines = buffer.new()
  for row = 1, ROWS do
    lines:putf("%d,%s,%d\n", row, goods[random(#goods) + 1], random(100000))
  end
  return lines:tostring()
end

--- Takes each line apart, adds up the amounts, and makes a label for each order of something red.
---@param orders string
local function audit(orders)
  ---@type string[]
  local labels = {}
  local total = 0.0
  for row, name, digits in orders:gmatch("(%d+),([^,]+),(%d+)\n") do
    local amount = assert(tonumber(digits))
    total = total + amount
    if sub(name, 1, 3) == "red" then
      labels[#labels + 1] = name:upper() .. " #" .. row .. ": " .. 2 * amount
    end
  end
  print(format("total %d, labels of %d bytes, the last %s", total, #concat(labels, "; "), labels[#labels]))
end

---@param orders string
local function search(orders)
  local rewritten = orders:gsub("pepper", "capsicum")
  local onions, matches = occurrences(orders, "onion"), occurrences(rewritten, "red capsicum,9")
  print(format("%d onions, %d matches in %d bytes", onions, matches, #rewritten))
end

for _ = 1, PASSES do
  local orders = composed()
  audit(orders)
  search(orders)
end
