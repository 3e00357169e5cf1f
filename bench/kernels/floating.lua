-- Floating point: planets round a star, moved in small steps under each other's gravity.
local BODIES = 8
local STEPS = 2000000
local TICK = 0.0078125
local floor, sqrt = math.floor, math.sqrt

---@class Body
---@field x number
---@field y number
---@field z number
---@field vx number
---@field vy number
---@field vz number
---@field mass number

--- The first body is the star. The others start on wide, nearly circular orbits.
---@return Body[]
local function launch()
  local sky = { { x = 0.0, y = 0.0, z = 0.0, vx = 0.0, vy = 0.0, vz = 0.0, mass = 1.0 } }
  local radius = 1.0
  for i = 2, BODIES do
    sky[i] = {
      x = radius, y = 0.0, z = radius * i / 256,
      vx = 0.0, vy = 1 / sqrt(radius), vz = 0.0,
      mass = i / 1048576,
    }
    radius = 2 * radius
  end
  return sky
end

---@param a Body
---@param b Body
local function attract(a, b)
  local dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
  local square = dx * dx + dy * dy + dz * dz
  local pull = TICK / (square * sqrt(square))
  local px, py, pz = dx * pull, dy * pull, dz * pull
  local a_mass, b_mass = a.mass, b.mass
  a.vx, a.vy, a.vz = a.vx + px * b_mass, a.vy + py * b_mass, a.vz + pz * b_mass
  b.vx, b.vy, b.vz = b.vx - px * a_mass, b.vy - py * a_mass, b.vz - pz * a_mass
end

---@param sky Body[]
local function advance(sky)
  for i = 1, BODIES - 1 do
    local a = sky[i]
    for j = i + 1, BODIES do
      attract(a, sky[j])
    end
  end
  for i = 1, BODIES do
    local a = sky[i]
    a.x, a.y, a.z = a.x + TICK * a.vx, a.y + TICK * a.vy, a.z + TICK * a.vz
  end
end

--- Halves round away from zero.
---@param x number
---@return integer
local function thousandths(x)
  return x < 0 and -floor(0.5 - 1000 * x) or floor(0.5 + 1000 * x)
end

local sky = launch()
for _ = 1, STEPS do
  advance(sky)
end
for _, a in ipairs(sky) do
  print(string.format("%8d%8d%8d", thousandths(a.x), thousandths(a.y), thousandths(a.z)))
end
