ardour { ["type"] = "dsp", name = "Click", license = "MIT", author = "MPX152", description = [[
Reports where the peak of each block lies, then replaces the block with a click on its first sample.
With one of these on each side of a plugin, the second reads the plugin's delay.
]] }

function dsp_ioconfig()
  return { { audio_in = 2, audio_out = 2 } }
end

function dsp_params()
  return { { ["type"] = "output", name = "Peak at", min = -1, max = 8192, default = -1 } }
end

function dsp_run(inputs, outputs, frames)
  local left, highest, place = inputs[1]:array(), 0.001, -1
  for n = 1, frames do
    if left[n] > highest then
      highest, place = left[n], n - 1
    end
  end
  CtrlPorts:array()[1] = place
  for _, output in ipairs(outputs) do
    ARDOUR.DSP.memset(output, 0, frames)
    output:array()[1] = 0.5
  end
end
