package link

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/gofrs/flock"
)

// Lock keeps every other station on this computer, whoever runs it, off the
// instrument until the result is closed or the process dies. It outlasts any
// number of connections. If another station has the instrument, the error wraps
// [ErrInUse].
func (a Address) Lock(ctx context.Context) (io.Closer, error) {
	names, err := a.canonicalNames(ctx)
	if err != nil {
		return nil, err
	}
	held := new(locks)
	for _, name := range names {
		lock, err := lockFile(lockPath(name))
		if err != nil {
			held.Close()
			if errors.Is(err, ErrInUse) {
				return nil, fmt.Errorf("%s is %w by another ivstation on this computer: wait for that run to end, or stop it", a, ErrInUse)
			}
			return nil, fmt.Errorf("cannot lock %s against other stations: %w", a, err)
		}
		*held = append(*held, lock)
	}
	return held, nil
}

// canonicalNames names the device in a way that is the same for every spelling
// of its address. A host has one name for each of its IP addresses.
func (a Address) canonicalNames(ctx context.Context) ([]string, error) {
	switch {
	case a.kind == USB:
		device, err := a.locateUSB()
		return []string{"usb " + strings.ToUpper(cmp.Or(device.serial, device.file))}, err
	case a.device != "":
		return []string{"port " + canonicalPort(a.device)}, nil
	case a.lanEndpoint() != "":
		return canonicalEndpoints(ctx, a.lanEndpoint())
	}
	r, ok := splitResource(a.resource)
	if !ok {
		return nil, fmt.Errorf("%w: it is empty", ErrAddress)
	}
	name := r.bus
	for _, field := range append([]string{r.board}, r.fields...) {
		name += " " + strings.TrimLeft(strings.ToUpper(field), "0")
	}
	return []string{name}, nil
}

func canonicalPort(device string) string {
	if comPort.MatchString(device) {
		return strings.ToUpper(strings.TrimPrefix(device, `\\.\`))
	}
	if absolute, err := filepath.Abs(device); err == nil {
		device = absolute
	}
	if target, err := filepath.EvalSymlinks(device); err == nil {
		device = target
	}
	return strings.Replace(device, "/dev/tty.", "/dev/cu.", 1) // macOS has both for each port
}

func canonicalEndpoints(ctx context.Context, endpoint string) ([]string, error) {
	host, port, err := net.SplitHostPort(endpoint)
	if err != nil {
		return nil, explainSocket(endpoint, err)
	}
	ctx, cancel := context.WithTimeout(ctx, connectLimit)
	defer cancel()
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, explainSocket(endpoint, err)
	}
	var names []string
	for _, address := range addresses {
		names = append(names, "tcp "+address.Unmap().String()+" "+port)
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// lockPath is the same for all users, so it cannot follow TMPDIR or TEMP.
func lockPath(name string) string {
	folder := "/tmp"
	if runtime.GOOS == "windows" {
		folder = filepath.Join(os.Getenv("ProgramData"), "ivstation")
		_ = os.Mkdir(folder, 0o777) // if this fails, so does making the file, and that is reported
	}
	sum := sha256.Sum256([]byte(name))
	return filepath.Join(folder, fmt.Sprintf("ivstation-%x.lock", sum[:10]))
}

func lockFile(path string) (*flock.Flock, error) {
	for range 10 { // a holder removes the file as it lets go, which can make a try fail
		if err := createForAll(path); err != nil {
			return nil, err
		}
		// Without O_CREATE, which Linux refuses on another user's file in /tmp.
		lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
		locked, err := lock.TryLock()
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return nil, err
		case !locked:
			return nil, ErrInUse
		}
		opened, _ := lock.Stat()
		if named, err := os.Stat(path); err == nil && os.SameFile(opened, named) {
			return lock, nil
		}
		lock.Close()
	}
	return nil, fmt.Errorf("%s keeps being deleted; remove it if it is a broken link", path)
}

// createForAll makes sure that path exists, readable by all whatever the umask.
func createForAll(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(file.Chmod(0o644), file.Close())
}

type locks []*flock.Flock

func (held *locks) Close() error {
	var err error
	for _, lock := range *held {
		_ = os.Remove(lock.Path()) // only tidying: a file left behind locks nothing
		err = errors.Join(err, lock.Close())
	}
	*held = nil
	return err
}
