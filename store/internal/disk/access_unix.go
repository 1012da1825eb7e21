//go:build unix

package disk

import "golang.org/x/sys/unix"

func refusesWrites(path string) bool {
	err := unix.Access(path, unix.W_OK)
	return err == unix.EACCES || err == unix.EROFS || err == unix.EPERM
}
