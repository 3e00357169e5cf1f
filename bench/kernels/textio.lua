-- Text I/O: writes a ledger to a scratch file, then reads it as numbers and as characters.
local ENTRIES = 450000
local byte, format = string.byte, string.format
local BLANK, LETTER_A = byte(" "), byte("a")

---@param ledger file*
local function compose(ledger)
  local amount = 1
  for entry = 1, ENTRIES do
    amount = (amount * 1597 + 51749) % 1048576
    if amount % 2 == 1 then
      ledger:write(format("%7d%9d paid to account %c\n", entry, amount - 524288, LETTER_A + amount % 26))
    else
      ledger:write(format("%7d%9d carried forward\n", entry, amount - 524288))
    end
  end
end

---@param ledger file*
local function audit(ledger)
  ledger:seek("set", 0)
  local last, balance = 0, 0
  while true do
    local entry, amount = ledger:read("*n", "*n", "*l")
    if not entry then
      break
    end
    last, balance = entry, balance + amount
  end
  print(format("balance %d after entry %d", balance, last))
end

---@param ledger file*
local function count(ledger)
  ledger:seek("set", 0)
  local lines, words, characters = 0, 0, 0
  for line in ledger:lines() do
    ---@cast line string
    local previous = BLANK
    for i = 1, #line do
      local c = byte(line, i)
      characters = characters + 1
      if previous == BLANK and c ~= BLANK then
        words = words + 1
      end
      previous = c
    end
    lines = lines + 1
  end
  print(format("%d lines, %d words, %d characters", lines, words, characters))
end

local ledger = assert(io.tmpfile())
compose(ledger)
audit(ledger)
count(ledger)
ledger:close()
