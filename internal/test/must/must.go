// Package must turns errors into panics, for the steps of a test that only set it up.
package must

// Do panics if err is not nil.
func Do(err error) {
	if err != nil {
		panic(err)
	}
}

// Get returns value, and panics if err is not nil.
func Get[T any](value T, err error) T {
	Do(err)
	return value
}
