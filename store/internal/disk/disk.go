// Package disk asks the operating system about the place where a file is kept.
// It never opens the file on Unix, where closing it again would release the
// locks that SQLite holds on it.
package disk

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// syncedName matches the folders that sync programs make, by their default names.
var syncedName = regexp.MustCompile(`(?i)^((Dropbox|OneDrive|Nextcloud|ownCloud)(\d*| ?[-(].*)|Google ?Drive|My Drive|` +
	`Shared drives|iCloud ?Drive|Mobile Documents|CloudStorage|Box Sync|Seafile|pCloud ?Drive|Nutstore|sciebo|SynologyDrive)$`)

// syncMarkers are kept at the top of a synced folder, whatever its name.
var syncMarkers = []string{".dropbox.cache", ".stfolder", ".nextcloudsync.log", ".owncloudsync.log", ".tmp.drivedownload"}

// Shared describes how other computers reach the file at an absolute path, such
// as "on a network share". It is empty if nothing shows that they do.
func Shared(path string) string {
	folder := filepath.Dir(path)
	if isRemote(folder) {
		return "on a network share"
	}
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		marked := slices.ContainsFunc(syncMarkers, func(name string) bool {
			_, err := os.Lstat(filepath.Join(folder, name))
			return err == nil
		})
		if marked || syncedName.MatchString(filepath.Base(folder)) || strings.EqualFold(folder, os.Getenv("OneDrive")) {
			return "in the synced folder " + folder
		}
	}
	return ""
}

// Writable tells whether this process may make files beside path, and change
// the file if it exists.
func Writable(path string) bool { return !refusesWrites(path) && !refusesWrites(filepath.Dir(path)) }
