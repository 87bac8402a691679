package devkey

import "testing"

func TestSuitsOnlyLocalDevChains(t *testing.T) {
	for _, test := range []struct {
		url     string
		chainID uint64
		want    bool
	}{
		{"http://127.0.0.1:1", 1337, true},
		{"ws://localhost:1", 31337, true},
		{"http://[::1]:1", 31337, true},
		{"http://127.0.0.1:1", 1, false},
		{"https://rpc.example", 1337, false},
		{"http://localhost.example", 1337, false},
		{"http://127.0.0.1@rpc.example", 1337, false},
		{"://", 1337, false},
		{"http://localhost,https://rpc.example", 1337, false},
	} {
		if got := Suits([]string{test.url}, test.chainID); got != test.want {
			t.Errorf("Suits(%q, %d) = %v", test.url, test.chainID, got)
		}
	}
}
