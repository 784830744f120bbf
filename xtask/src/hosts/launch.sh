# Starts Ardour on the session in $1, and succeeds once the editor's background is on the screen.

ardour --no-splash --no-announcements "$1" > ardour.log 2>&1 &
trap 'kill -KILL $!' EXIT
for try in $(seq 80); do
  sleep 0.5
  import -window root editor.png
  pixels=$(convert editor.png -fill black +opaque '#1b1f26' -fill white -opaque '#1b1f26' \
    -format '%[fx:int(mean*w*h)]' info:)
  [ "$pixels" -gt 50000 ] && exit 0
done
exit 1
