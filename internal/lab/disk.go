package lab

import (
	"os/exec"
	"strconv"
	"testing"
)

// SmallDisk returns a folder on a file system of its own with that many octets.
func SmallDisk(t testing.TB, size int) string {
	t.Helper()
	mount, dir := Require(t, "mount", "mount"), TempDir(t)
	if output, err := exec.Command(mount, "-t", "tmpfs", "-o", "mode=755,size="+strconv.Itoa(size), "lab", dir).CombinedOutput(); err != nil {
		Unavailable(t, "cannot mount a tmpfs: %s", output)
	}
	t.Cleanup(func() { must(t, exec.Command("umount", "--lazy", dir).Run()) })
	return dir
}
