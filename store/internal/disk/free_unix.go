//go:build linux || darwin || freebsd

package disk

import "golang.org/x/sys/unix"

// Free returns the bytes that an ordinary user may still write in a folder.
func Free(folder string) (bytes int64, known bool) {
	var volume unix.Statfs_t
	err := unix.Statfs(folder, &volume)
	return int64(volume.Bavail) * int64(volume.Bsize), err == nil && volume.Blocks > 0
}
