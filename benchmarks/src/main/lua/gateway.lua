-- For wrk: POSTs with log-normal bodies (median 2 KiB, sigma 1), and one of 6 MiB in 2,000.
local CYCLE = 2000
local requests, sent = {}, 0

local function post(bytes)
  return wrk.format("POST", nil, nil, string.rep("x", bytes))
end

function init()
  math.randomseed(1)
  for i = 1, CYCLE - 1 do
    local normal = math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
    requests[i] = post(math.ceil(2048 * math.exp(normal)))
  end
  requests[CYCLE] = post(6 * 1024 * 1024)
end

function request()
  sent = sent + 1
  return requests[sent % CYCLE + 1]
end

-- The last line of output: requests, errors, and p99.9 in microseconds.
function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  io.write(string.format("%d %d %d\n", summary.requests, failed, latency:percentile(99.9)))
end
