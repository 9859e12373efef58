package model

import "testing"

func TestSlotTellsAllTrigramsApart(t *testing.T) {
	var taken [2 * Slots][256]bool
	for trigram := range uint(Symbols * Symbols * Symbols) {
		slot, check := Slot(trigram)
		if check == 0 || taken[slot][check] {
			t.Fatalf("trigram %#o has slot %d and check %d", trigram, slot, check)
		}
		taken[slot][check] = true
	}
}

func TestViewEndsWhereTheFileDoes(t *testing.T) {
	file := make([]byte, Size)
	if letters := View(file).Letters; &letters[len(letters)-1] != &file[Size-1] {
		t.Error("Size is not the sum of the tables")
	}
}
