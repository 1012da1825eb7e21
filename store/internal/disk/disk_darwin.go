package disk

import "golang.org/x/sys/unix"

func isRemote(folder string) bool {
	var volume unix.Statfs_t
	return unix.Statfs(folder, &volume) == nil && volume.Flags&unix.MNT_LOCAL == 0
}
