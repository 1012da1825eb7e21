// Package awake keeps the computer from going to sleep. The display may still turn
// off, and closing a laptop's lid may still put it to sleep.
package awake

// Hold keeps the computer awake until release is called or the process ends, by
// kill -9 too. On a computer with nothing to put it to sleep, it does nothing and
// succeeds. release is never nil.
func Hold() (release func(), err error) {
	release, err = hold()
	if release == nil {
		release = func() {}
	}
	return release, err
}
