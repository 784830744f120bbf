# Runs in the virtual machine at each of its two boots. Its last line tells how far it came.
set -u
grep -q "^share /share 9p" /proc/mounts || { echo "this is only for cargo xtask vm"; exit 1; }
conf=/etc/mpx152/site.conf

fail() {
    echo "FAILED: $1"
    curl -s localhost:8152/status
    journalctl -b -u mpx152 --no-pager | tail -n 40
    exit 1
}

# Takes what must come true, and the command that tells.
expect() {
    claim=$1
    shift
    for _ in $(seq 40); do
        if "$@" > /dev/null 2>&1; then
            echo "ok: $claim"
            return
        fi
        sleep 0.25
    done
    fail "$claim"
}

healthy() { curl -sf localhost:8152/health; }
says() { curl -s localhost:8152/status | grep -q "$1"; }
logged() { journalctl -b -u mpx152 --no-pager | grep -q "$1"; }
prints() { words=$1; shift; "$@" 2>&1 | grep -q "$words"; }
at_0_db() { prints '\[0.00dB\]' amixer -c "$1" get Master; }
plays() { grep -q RUNNING "/proc/asound/$1/pcm0p/sub0/status"; }
card_at() { cat "/sys/devices/platform/$1"/sound/card*/id; }
unplug() { echo "$1" > "/sys/bus/platform/drivers/${1%.*}/unbind"; }
plug() { echo "$1" > "/sys/bus/platform/drivers/${1%.*}/bind"; }

use() {
    sed -i "s/^#\?device = .*/device = $1/" $conf
    systemctl restart mpx152 || fail "the service starts on $1"
}

record() {
    format=$(awk '/^format/ { print $2 }' /proc/asound/Loopback/pcm0p/sub0/hw_params)
    channels=$(awk '/^channels/ { print $2 }' /proc/asound/Loopback/pcm0p/sub0/hw_params)
    arecord -q -D hw:Loopback,1 -f "$format" -c "$channels" -r 192000 -d 2 --buffer-size 65536 "/run/$1" ||
        fail "the air is recorded"
    cp "/run/$1" /share/
}

if [ -e $conf ]; then
    expect "it is on air again" healthy
    expect "the volume is pinned again" at_0_db "$(card_at snd_dummy.1)"
    use hw:Loopback
    expect "it is on the loopback" healthy
    record after-power-cut.wav
    dpkg --purge mpx152 > /dev/null
    expect "a purge disables it" test ! -L /etc/systemd/system/multi-user.target.wants/mpx152.service
    echo finished
    exit
fi

expect "the cards are there" test -e /dev/snd/pcmC2D0p
dpkg -i /share/*.deb > /dev/null || fail "the package installs"
expect "a missing permission is named" prints 'audio group' setpriv --reuid 65534 --regid 65534 --clear-groups mpx152 devices

# A loud tone, so that the peak is at the threshold.
speaker-test -D 'file:FILE=/run/tone.wav,FORMAT=wav' -t sine -f 1000 -l 1 > /dev/null
install -m 644 /run/tone.wav /var/lib/mpx152/fallback/
printf 'source = /var/lib/mpx152/fallback\nloop = on\ngain = 3\nlimiter = off\nrds-pi = C0DE\n' >> $conf
systemctl -q enable mpx152
use hw:Loopback
expect "it goes on air under systemd" healthy
expect "it has real-time priority" prints 'FF\|RR' ps -L -o cls -p "$(pidof mpx152)"
record first.wav

unplug snd_aloop.0
expect "an unplugged card is a fault" says '"id":"off_air"'
pid=$(pidof mpx152)
sleep 20
plug snd_aloop.0
expect "it returns with the card" healthy
expect "the watchdog left it alone meanwhile" test "$(pidof mpx152)" = "$pid"
record after-unplug.wav

use hw:Dummy
expect "the volume is pinned" at_0_db Dummy
expect "a twin is a warning" says '"id":"twin_cards"'
amixer -q -c Dummy -- set Master -12dB
expect "a change of volume is a fault" logged 'FAULT output_volume'
expect "the volume is set back" at_0_db Dummy
unplug snd_dummy.0
unplug snd_dummy.1
plug snd_dummy.1
sleep 2
plug snd_dummy.0
expect "the twins have swapped names" test "$(card_at snd_dummy.0)" != Dummy
expect "the same card is on air" plays "$(card_at snd_dummy.0)"
expect "its volume is pinned after the replug" at_0_db "$(card_at snd_dummy.0)"

use hw:PORT=snd_dummy.1
expect "a card is found by its port" plays "$(card_at snd_dummy.1)"
pkill -STOP mpx152
sleep 15
expect "a hung service is restarted" logged 'Watchdog timeout'
expect "it is on air again" healthy

dpkg --remove mpx152 > /dev/null
dpkg -i /share/*.deb > /dev/null
expect "it is enabled after a removal and an install" systemctl is-enabled mpx152
expect "and on air" healthy

sync
echo cutting the power
