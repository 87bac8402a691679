package api_test

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree"
)

func ExampleError() {
	var reply api.ErrorReply
	_ = json.Unmarshal([]byte(`{"error":{"code":"removed","message":"index 3: the leaf was removed"}}`), &reply)
	fmt.Println(reply.Error.Code == api.CodeRemoved, errors.Is(reply.Error, tree.ErrRemoved))
	// Output: true true
}
