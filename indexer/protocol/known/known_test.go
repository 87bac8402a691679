package known

import (
	"strings"
	"testing"
)

func TestEachDeploymentIsFoundByNameAndHasAKnownKind(t *testing.T) {
	for _, d := range Deployments() {
		if found, err := Named(d.Name, d.ChainID); found != d {
			t.Errorf("%s on chain %d is %+v, want %+v: %v", d.Name, d.ChainID, found, d, err)
		}
		if p, err := Kind(d.Protocol.Kind()); p != d.Protocol {
			t.Errorf("%s has a kind that a database cannot be reopened with: %v", d.Name, err)
		}
	}
}

func TestAMissSaysWhatThereIs(t *testing.T) {
	_, chainErr := Named("privacy-pool-dai", sepolia)
	_, nameErr := Named("semafore", ethereum)
	_, kindErr := Kind("semafore")
	for want, err := range map[string]error{"only on chains [1]": chainErr, "neither an address nor": nameErr, "treeline, semaphore": kindErr} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
