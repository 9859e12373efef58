package config

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestPrintedSettingsLoadAgain(t *testing.T) {
	first, err := Load(filepath.Join(sampleFolder(t), "mimemend.toml"))
	must(t, err)
	second, err := loadText(t, first.String())
	must(t, err)
	first.NextHop.RootCAs, second.NextHop.RootCAs = nil, nil // A pool holds functions, which never compare equal.
	if !reflect.DeepEqual(first, second) {
		t.Errorf("first\n%s\nsecond\n%s", first, second)
	}
}

func TestPasswordNeverShows(t *testing.T) {
	cfg, err := Load(filepath.Join(sampleFolder(t), "mimemend.toml"))
	must(t, err)
	encoded, err := json.Marshal(cfg.NextHop)
	must(t, err)
	_, urlError := ParseHopURL("smtp://relay:" + password + "@example.com")
	if shown := fmt.Sprintf("%s %+v %#v %s %v", cfg, cfg.NextHop, cfg.NextHop, encoded, urlError); urlError == nil || strings.Contains(shown, password) {
		t.Errorf("shown: %s", shown)
	}
}
