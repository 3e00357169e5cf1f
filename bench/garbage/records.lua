-- Makes 20 million short-lived objects.
-- Each waits a while in a ring, so that no compiler can do without allocating it.
local PARCELS = 20000000
local RING_SIZE = 1024

--- A parcel is its number and its slot. An array is smaller than a table with named fields.
---@type table<integer, [integer, integer]?>
local ring = {}
local total = 0
for i = 1, PARCELS do
  local slot = i % RING_SIZE + 1
  local old = ring[slot]
  if old then
    total = total + old[1] % 8 + old[2]
  end
  ring[slot] = { i, slot }
end
print(string.format("%d", total))
