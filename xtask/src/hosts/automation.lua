-- Saves a session whose threshold lane steps from 100 to 70 % at two seconds.

local rate_hz = 192000
local backend = AudioEngine:set_backend("None (Dummy)", "", "")
backend:set_device_name("Silence")
local session = create_session(os.getenv("HOME") .. "/automation", "check", rate_hz)
assert(session, "cannot create the session")

local tone = ARDOUR.LuaAPI.new_luaproc(session, "Tone")
local encoder = ARDOUR.LuaAPI.new_plugin(session, "MPX152", ARDOUR.PluginType.VST3, "")
for _, processor in ipairs({ tone, encoder }) do
  assert(session:master_out():add_processor_by_index(processor, -1, nil, true) == 0)
end

local plugin = encoder:to_insert():plugin(0)
for n = 0, plugin:parameter_count() - 1 do
  if plugin:parameter_label(n) == "Limiter" then
    -- Its slow gain would take a tone well under the threshold.
    ARDOUR.LuaAPI.set_processor_param(encoder, n, 0)
  elseif plugin:parameter_label(n) == "Threshold" then
    local lane = ARDOUR.LuaAPI.plugin_automation(encoder, n)
    local function add(sample, percent)
      lane:add(Temporal.timepos_t(sample), percent, false, false)
    end
    add(0, 100)
    -- Ardour merges points that are closer than a tick of its beat.
    add(2 * rate_hz - 100, 100)
    add(2 * rate_hz, 70)
    local id = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, n)
    encoder:to_automatable():automation_control(id, false):set_automation_state(ARDOUR.AutoState.Play)
  end
end

sleep(1)
session:save_state("", false, false, false, false, false)
close_session()
