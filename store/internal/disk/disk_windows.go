package disk

import (
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"
)

func isRemote(folder string) bool {
	volume := strings.TrimPrefix(filepath.VolumeName(folder), `\\?\`)
	if len(volume) > len("C:") && !strings.HasPrefix(volume, "Volume{") {
		return true // \\server\share, or \\?\UNC\server\share
	}
	root, err := windows.UTF16PtrFromString(volume + `\`)
	return err == nil && windows.GetDriveType(root) == windows.DRIVE_REMOTE
}

// refusesWrites asks for FILE_WRITE_DATA, which for a folder means FILE_ADD_FILE.
func refusesWrites(path string) bool {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return false
	}
	const shareAll = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	handle, err := windows.CreateFile(name, windows.FILE_WRITE_DATA, shareAll, nil, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS, 0)
	if err == nil {
		windows.CloseHandle(handle)
	}
	return err == windows.ERROR_ACCESS_DENIED || err == windows.ERROR_WRITE_PROTECT
}
