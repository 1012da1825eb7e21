package awake

import "testing"

func TestWindowsAcceptsTheRequest(t *testing.T) {
	release, err := Hold()
	defer release()
	if err != nil {
		t.Error(err)
	}
}
