-- Makes 100 million short-lived things, half of them objects and half strings.
-- Each waits a while in a ring, so that no compiler can do without allocating it.
local PARCELS = 50000000
local RING_SIZE = 1024

---@class Parcel
---@field number integer
---@field name string

---@type table<integer, Parcel?>
local ring = {}
local total = 0
for i = 1, PARCELS do
  local slot = i % RING_SIZE + 1
  local old = ring[slot]
  if old then
    total = total + old.number % 8 + #old.name
  end
  ring[slot] = { number = i, name = "parcel " .. i }
end
print(string.format("%d", total))
