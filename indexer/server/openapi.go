package server

import (
	_ "embed" // for the document
	"net/http"
)

//go:embed openapi.json
var openAPI string

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	send(w, http.StatusOK, []byte(openAPI))
	return nil
}
