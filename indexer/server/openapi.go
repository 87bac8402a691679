package server

import (
	_ "embed" // for the document
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"strings"
	"sync"
)

//go:embed openapi.json
var shortOpenAPI []byte

// openAPI adds the named routes to the file, which has only the short ones.
var openAPI = sync.OnceValues(func() (json.RawMessage, error) {
	var document struct {
		OpenAPI    string                     `json:"openapi"`
		Info       json.RawMessage            `json:"info"`
		Paths      map[string]json.RawMessage `json:"paths"`
		Components json.RawMessage            `json:"components"`
	}
	if err := json.Unmarshal(shortOpenAPI, &document); err != nil {
		return nil, err
	}
	operationID := regexp.MustCompile(`("operationId": "\w+)`)
	for path, item := range maps.Clone(document.Paths) {
		if route, ofTree := strings.CutPrefix(path, shortPrefix); ofTree && route != "trees" {
			operations := operationID.ReplaceAll(item[1:], []byte("${1}OfTree"))
			document.Paths[namedPrefix+route] = append([]byte(`{"parameters": [{"$ref": "#/components/parameters/name"}],`), operations...)
		}
	}
	return json.Marshal(document)
})

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	document, err := openAPI()
	if err != nil {
		return err
	}
	return reply(w, document)
}
