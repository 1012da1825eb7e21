package disk

import (
	"os"
	"slices"
	"strings"
)

var remoteTypes = []string{"nfs", "nfs4", "cifs", "smb3", "9p", "afs", "ceph", "lustre", "gpfs", "beegfs", "vboxsf", "davfs",
	"fuse.sshfs", "fuse.rclone", "fuse.gvfsd-fuse", "fuse.kio-fuse", "fuse.glusterfs", "fuse.s3fs", "fuse.vmhgfs-fuse"}

func isRemote(folder string) bool {
	mounts, _ := os.ReadFile("/proc/self/mounts") // without it, nothing is known to be remote
	return slices.Contains(remoteTypes, mountType(string(mounts), folder))
}

// mountType finds the file system that holds folder, in a table laid out as in
// fstab(5). Of two mounts at one point, the later hides the earlier.
func mountType(mounts, folder string) (found string) {
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)
	longest := 0
	for line := range strings.Lines(mounts) {
		fields := strings.Split(line, " ")
		if len(fields) < 3 {
			continue
		}
		point := strings.TrimSuffix(unescape.Replace(fields[1]), "/") + "/"
		if len(point) >= longest && strings.HasPrefix(folder+"/", point) {
			found, longest = fields[2], len(point)
		}
	}
	return found
}
