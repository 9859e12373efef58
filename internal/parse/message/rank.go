package message

import "bytes"

// Rank is a field's place among those of its name, from 1.
type Rank struct {
	Name                string // in lower case
	FromTop, FromBottom int
}

// Ranks returns the rank of each of an entity's fields.
func (t *Tree) Ranks(e *Entity) []Rank {
	ranks := make([]Rank, len(t.Fields(e)))
	counts := make(map[string]int, len(ranks))
	for i, field := range t.Fields(e) {
		name := string(bytes.ToLower(t.Name(field)))
		counts[name]++
		ranks[i] = Rank{Name: name, FromTop: counts[name]}
	}
	for i := range ranks {
		ranks[i].FromBottom = counts[ranks[i].Name] - ranks[i].FromTop + 1
	}
	return ranks
}

// Numbers returns Rank.FromTop for some of an entity's fields.
func (t *Tree) Numbers(e *Entity, indexes []int) []int {
	numbers := make([]int, len(indexes))
	// To look back from each is faster than to rank all fields, but only for a few.
	if len(indexes) > 8 {
		ranks := t.Ranks(e)
		for i, index := range indexes {
			numbers[i] = ranks[index].FromTop
		}
		return numbers
	}
	fields := t.Fields(e)
	for i, index := range indexes {
		name := t.Name(fields[index])
		for _, field := range fields[:index+1] {
			if other := t.Name(field); len(other) == len(name) && bytes.EqualFold(other, name) {
				numbers[i]++
			}
		}
	}
	return numbers
}
