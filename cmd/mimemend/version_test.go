package main

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestVersion(t *testing.T) {
	fromClone := &debug.BuildInfo{
		Main:     debug.Module{Version: "v1.2.0"},
		Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: "true"}},
	}
	wantAll(t, newBuild("", fromClone).String(), "v1.2.0 (commit 0123456789ab, modified, go")
	wantAll(t, newBuild("2.0.0", fromClone).String(), "2.0.0 (commit")
	wantAll(t, newBuild("", &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}}).String(), "devel (go")

	got := mimemend("", "version")
	wantAll(t, got.stdout, "mimemend ", runtime.GOOS+"/"+runtime.GOARCH)
	if flag := mimemend("", "--version"); flag != got {
		t.Errorf("--version gave %+v", flag)
	}
}
