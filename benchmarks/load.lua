-- wrk's side of benchmarks/load.py. Arguments: the scenario, a file of ranking ids, a batch size.
-- "replay" takes a file of bodies, and perhaps a file to collect the ranking ids in.
local requests = {}
local scenario, ids, next_id, batch, collected = nil, {}, 0, 1, nil

local function customer()
  local r = math.random
  return string.format('{"customer":[%.6f,%.6f,%.6f,%.6f,%.6f]}', r(), r(), r(), r(), r())
end

-- Should the ids run out, the next pass reports deeper positions, so that no event is a repeat.
local function event()
  local pass = math.floor(next_id / #ids)
  local id = ids[next_id % #ids + 1]
  next_id = next_id + 1
  local bought = tostring(pass == 0 and math.random() < 0.02)
  local position = pass == 0 and math.random(15) or math.min(15 + pass, 20)
  return string.format('{"ranking_id":"%s","purchased":%s,"position":%d}', id, bought, position)
end

function init(args)
  scenario = args[1]
  math.randomseed(os.time())
  if scenario == "replay" then
    for body in io.lines(args[2]) do
      local text = wrk.format("POST", nil, nil, body)
      local mark = text:find("@@@@@@@@", 1, true)
      requests[#requests + 1] = mark and {head = text:sub(1, mark - 1), tail = text:sub(mark + 8)}
        or {head = text}
    end
  end
  if scenario == "collect" or (scenario == "replay" and args[3]) then
    collected = io.open(args[#args], "w")
    collected:setvbuf("line")
    response = function(_, _, body)
      collected:write(body:match('"ranking_id":"(%x+)"') .. "\n")
    end
  elseif scenario == "feedback" then
    for id in io.lines(args[2]) do ids[#ids + 1] = id end
    batch = tonumber(args[3])
  end
end

function request()
  if scenario == "replay" then
    local request = requests[math.random(#requests)]
    if not request.tail then return request.head end
    return request.head .. string.format("%08d", math.random(99999999)) .. request.tail
  end
  if scenario ~= "feedback" then return wrk.format("POST", nil, nil, customer()) end
  if batch == 1 then return wrk.format("POST", nil, nil, event()) end
  local events = {}
  for i = 1, batch do events[i] = event() end
  return wrk.format("POST", nil, nil, '{"events":[' .. table.concat(events, ",") .. "]}")
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("%d %f %f %f %d", summary.requests, summary.duration / 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000,
    e.connect + e.read + e.write + e.status + e.timeout))
end
