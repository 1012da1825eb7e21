package awake

import (
	"errors"
	"runtime"

	"golang.org/x/sys/windows"
)

// Flags of SetThreadExecutionState.
const (
	systemRequired = 0x00000001
	continuous     = 0x80000000
)

var setThreadExecutionState = windows.NewLazySystemDLL("kernel32.dll").NewProc("SetThreadExecutionState")

// hold keeps a thread to itself, since the state belongs to the thread.
func hold() (release func(), err error) {
	held, released := make(chan bool), make(chan struct{})
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		previous, _, _ := setThreadExecutionState.Call(continuous | systemRequired)
		held <- previous != 0
		<-released
		_, _, _ = setThreadExecutionState.Call(continuous)
	}()
	release = func() { close(released) }
	if !<-held {
		return release, errors.New("SetThreadExecutionState failed")
	}
	return release, nil
}
