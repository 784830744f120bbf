# Makes `image`, `vmlinuz`, `initrd` and `tools` in the working directory. It runs as root.
set -eu
rm -rf packages tools kernel root early
mkdir packages early

# The tools are unpacked and not installed, because qemu's packages can conflict with those in place.
apt-get --quiet update
wanted=$(apt-get install --simulate --no-install-recommends qemu-system-x86 mmdebstrap e2fsprogs |
    awk '$1 == "Inst" { print $2 }')
kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends/ { print $2; exit }')
(cd packages && apt-get --quiet download $wanted qemu-system-data seabios busybox-static "$kernel")
for package in packages/*.deb; do
    case $package in
        */linux-image*) dpkg-deb -x "$package" kernel ;;
        *) dpkg-deb -x "$package" tools ;;
    esac
done
export PATH="$PWD/tools/usr/bin:$PWD/tools/usr/sbin:$PWD/tools/sbin:$PWD/tools/bin:$PATH"

. /etc/os-release
# In its own PID namespace, no package's script can signal this machine's processes.
unshare --pid --fork mmdebstrap --mode=root --variant=apt --skip=chroot/mount \
    --include=systemd,systemd-sysv,udev,dbus,kmod,alsa-utils,curl,procps,ca-certificates,adduser \
    "$VERSION_CODENAME" root

version=${kernel#linux-image-}
cp "kernel/boot/vmlinuz-$version" vmlinuz
modules=$(dirname "$(find kernel -name modules.builtin)")
mkdir -p "root/lib/modules/$version"
(cd "$modules" && cp -r --parents modules.* kernel/sound kernel/crypto kernel/lib kernel/net/9p \
    kernel/fs/9p kernel/fs/ext4 kernel/fs/jbd2 kernel/fs/mbcache.ko* kernel/fs/netfs \
    $(ls -d kernel/fs/fscache 2>/dev/null) kernel/drivers/virtio kernel/drivers/block/virtio_blk.ko* \
    "$OLDPWD/root/lib/modules/$version")
chroot root depmod "$version"

# A loopback to record, and two cards of one model with a mixer.
printf 'snd-aloop\nsnd-dummy\n' > root/etc/modules-load.d/cards.conf
echo 'options snd-dummy enable=1,1 model=ca0106,ca0106' > root/etc/modprobe.d/cards.conf
# Nothing but MPX152 is to restore a volume.
for name in systemd/system/alsa-restore.service udev/rules.d/90-alsa-restore.rules; do
    ln -s /dev/null "root/etc/$name"
done
mkdir root/share
cat > root/etc/systemd/system/guest.service <<'END'
[Service]
Type=exec
ExecStartPre=mount -t 9p -o trans=virtio,msize=262144 share /share
ExecStart=sh -c 'sh /share/guest.sh > /share/log 2>&1; echo b > /proc/sysrq-trigger'
END
ln -s ../guest.service root/etc/systemd/system/multi-user.target.wants/

cp "$(command -v busybox)" early/busybox
mkdir early/dev early/root
order=$(chroot root modprobe -S "$version" --show-depends -a virtio_pci virtio_blk crc32c_generic ext4 |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }')
{
    echo '#!/busybox sh'
    for module in $order; do
        cp "root$module" early/
        echo "/busybox insmod /${module##*/}"
    done
    echo '/busybox mount -t devtmpfs dev /dev'
    echo '/busybox mount -t ext4 /dev/vda /root'
    echo 'exec /busybox switch_root /root /sbin/init'
} > early/init
chmod +x early/init
(cd early && find . | busybox cpio -o -H newc) > initrd

LD_LIBRARY_PATH="$PWD/tools/usr/lib/x86_64-linux-gnu:$PWD/tools/lib/x86_64-linux-gnu" \
    mkfs.ext4 -q -F -d root image.new 1G
rm -rf packages kernel root early
chown -R --reference=. .
mv image.new image
