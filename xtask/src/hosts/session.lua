-- Puts the plugin on a new session's master bus, and prints its latency as shown and as measured.

local rate_hz = tonumber(os.getenv("SESSION_HZ"))
local backend = AudioEngine:set_backend("None (Dummy)", "", "")
backend:set_device_name("Silence")
-- A click must come out in the block in which it went in.
backend:set_buffer_size(4096)
local session = create_session(os.getenv("HOME") .. "/" .. rate_hz, "check", rate_hz)
assert(session and session:nominal_sample_rate() == rate_hz, "cannot create the session")

local function append(processor, name)
  assert(not processor:isnil(), "Ardour does not list " .. name)
  local status = session:master_out():add_processor_by_index(processor, -1, nil, true)
  assert(status == 0, name .. " does not fit the master bus")
  return processor
end

append(ARDOUR.LuaAPI.new_luaproc(session, "Click"), "Click")
local encoder = append(ARDOUR.LuaAPI.new_plugin(session, "MPX152", ARDOUR.PluginType.VST3, ""), "MPX152")
local detector = append(ARDOUR.LuaAPI.new_luaproc(session, "Click"), "Click")

-- In the composite, either of these would move the click's peak.
local plugin = encoder:to_insert():plugin(0)
for n = 0, plugin:parameter_count() - 1 do
  local label = plugin:parameter_label(n)
  if label == "Pre-emphasis" or label == "Pilot" then
    ARDOUR.LuaAPI.set_processor_param(encoder, n, 0)
  end
end

sleep(2)
print("shown " .. encoder:signal_latency())
print("measured " .. ARDOUR.LuaAPI.get_processor_param(detector, 0))
session:save_state("", false, false, false, false, false)
close_session()
