ardour { ["type"] = "dsp", name = "Tone", license = "MIT", author = "MPX152", description = [[
A 1 kHz tone over full scale, which the encoder must hold at its threshold.
]] }

local step, phase = 0, 0

function dsp_ioconfig()
  return { { audio_in = 2, audio_out = 2 } }
end

function dsp_init(rate_hz)
  step = 2 * math.pi * 1000 / rate_hz
end

function dsp_run(inputs, outputs, frames)
  local left, right = outputs[1]:array(), outputs[2]:array()
  for n = 1, frames do
    left[n] = 1.2 * math.sin(phase)
    right[n] = left[n]
    phase = (phase + step) % (2 * math.pi)
  end
end
