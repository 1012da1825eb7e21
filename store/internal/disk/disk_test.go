package disk

import (
	"os"
	"path/filepath"
	"testing"
)

func TestSyncedFoldersAreKnownByNameOrMarker(t *testing.T) {
	home := t.TempDir()
	for _, folder := range []string{".dropbox", "lab/.stfolder"} { // the first holds only Dropbox's settings
		if err := os.MkdirAll(filepath.Join(home, folder), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	for folder, synced := range map[string]bool{
		"Dropbox": true, "Dropbox (Lab)/cells": true, "OneDrive - A University/a/b": true, "Nextcloud2": true, "My Drive": true,
		"Library/CloudStorage/Box-Box": true, "Library/Mobile Documents/com~apple~CloudDocs": true, "lab/cells": true,
		"": false, "cells": false, "glovebox": false, "not in Dropbox": false,
	} {
		if got := Shared(filepath.Join(home, folder, "a.db")); (got != "") != synced {
			t.Errorf("%q is %q", folder, got)
		}
	}
}

func TestALocalFolderIsWritableAndHasRoom(t *testing.T) {
	folder := t.TempDir()
	if free, known := Free(folder); known && free <= 0 || !Writable(filepath.Join(folder, "new.db")) || isRemote(folder) {
		t.Errorf("%d bytes free, remote %v", free, isRemote(folder))
	}
}
