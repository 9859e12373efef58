package config

import "testing"

func TestSuggestedCharsetsAreAccepted(t *testing.T) {
	for _, label := range usualCharsets {
		if _, err := charset().parse(label); err != nil {
			t.Error(err)
		}
	}
}
