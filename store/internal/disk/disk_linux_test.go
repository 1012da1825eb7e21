package disk

import "testing"

func TestTheInnermostMountDecides(t *testing.T) {
	const mounts = `/dev/sda1 / ext4 rw 0 0
systemd-1 /home autofs rw 0 0
server:/home /home nfs4 rw 0 0
/dev/sdb1 /home/scratch xfs rw 0 0
//server/lab /mnt/lab\040share cifs rw 0 0
`
	for folder, want := range map[string]string{
		"/": "ext4", "/home": "nfs4", "/home/a": "nfs4", "/home2": "ext4", "/home/scratch/a": "xfs", "/mnt/lab share/a": "cifs",
	} {
		if got := mountType(mounts, folder); got != want {
			t.Errorf("%s is on %s, want %s", folder, got, want)
		}
	}
}
