package config

import (
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/known"
)

// descriptionKeys returns those of the entry that say what its tree is, and not which one.
func (e entry) descriptionKeys() []value {
	return slices.DeleteFunc(e.table.inOrder(), func(v value) bool {
		return slices.Contains([]string{addressKey, kindKey, fromBlockKey, treeKey}, v.key)
	})
}

func (e entry) describes() bool { return len(e.descriptionKeys()) > 0 }

// describe returns the protocol of the entries that share an address. It is nil if their kind or an ID is in a variable that is unset.
func describe(group []entry) (protocol.Protocol, error) {
	var trees []description.Tree
	complete := true
	for _, e := range group {
		tree, err := e.tree()
		if err != nil {
			return nil, err
		}
		trees = append(trees, tree)
		complete = complete && !e.awaitsVariable(tree)
	}
	if !complete {
		return nil, nil
	}
	described, err := description.New(trees...)
	if wrong, ok := errors.AsType[*description.Error](err); ok {
		return nil, group[wrong.Tree].locate(wrong)
	}
	if kind := group[0].Protocol; description.Same(kind, described) {
		return kind, nil
	}
	return described, err
}

// awaitsVariable reports whether the entry's description cannot be checked, for want of its kind or its ID.
func (e entry) awaitsVariable(tree description.Tree) bool {
	lacksID := e.table.get(treeKey).given() && tree.ID == ""
	return e.Unset != nil && (len(tree.Events) == 0 || lacksID)
}

func (e entry) locate(wrong *description.Error) error {
	table := e.table
	if events := table.get(eventKey).items(); wrong.Event >= 0 && wrong.Event < len(events) {
		table = events[wrong.Event]
	}
	return table.get(wrong.Key).mistake("%w", wrong.Err)
}

// tree returns the description of the entry's kind, if any, with the entry's own keys over it.
func (e entry) tree() (tree description.Tree, err error) {
	keys := e.descriptionKeys()
	e.Protocol = e.kind()
	if ofKind := description.Of(e.Protocol); len(ofKind) == 1 {
		tree = withoutRivals(ofKind[0], e.table)
	} else if e.Protocol != nil && len(keys) > 0 {
		return tree, keys[0].mistake("this kind is no description, so no key can change it: leave out kind, or all but address, from-block and tree")
	} else if e.Protocol != nil {
		return tree, e.table.get(kindKey).mistake("another entry describes this address, so this one must describe its tree too")
	}
	if len(e.Trees) > 1 {
		return tree, e.table.get(treeKey).mistake("an entry describes one tree: give one ID")
	}
	if len(e.Trees) == 1 {
		tree.ID = string(e.Trees[0])
	}
	return tree, fill(reflect.ValueOf(&tree).Elem(), keys)
}

// kind returns the one that the entry names, by its key or by a published name. An entry with events of its own needs none.
func (e entry) kind() protocol.Protocol {
	deployments := known.Deployments()
	at := slices.IndexFunc(deployments, func(d known.Deployment) bool { return d.Name == e.Name })
	if e.Protocol != nil || at < 0 || e.table.get(eventKey).given() {
		return e.Protocol
	}
	return deployments[at].Protocol
}

// withoutRivals drops what a kind says that cannot stand beside an entry's keys.
func withoutRivals(tree description.Tree, table value) description.Tree {
	if table.get("root").given() || table.get("knows").given() {
		tree.Root = ""
		tree.Knows = ""
	}
	if table.get("lean").data == true {
		tree.Depth = 0
		tree.Zero = ""
	}
	return tree
}

// fieldKeys returns the keys of a description's table, which are the JSON names of its type's fields.
func fieldKeys(table reflect.Type) (keys []string) {
	for field := range table.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		keys = append(keys, key)
	}
	return keys
}

// fill sets the fields of a description.Tree or a description.Event. The keys have been checked.
func fill(table reflect.Value, values []value) error {
	keys := fieldKeys(table.Type())
	for _, v := range values {
		if err := set(table.Field(slices.Index(keys, v.key)).Addr().Interface(), v); err != nil {
			return err
		}
	}
	return nil
}

func set(field any, v value) error {
	if events, areEvents := field.(*[]description.Event); areEvents {
		return setEvents(events, v.items())
	}
	_, repeats := field.(*[]string)
	texts, err := v.texts(repeats)
	if err != nil {
		return err
	}
	if variables := variablesIn(texts...); len(variables) > 0 {
		return v.mistake("a description is stored and served, so it takes nothing from the environment: write out %s", listed(variables))
	}
	_, isBool := v.data.(bool)
	if _, isSwitch := field.(*bool); isBool && !isSwitch {
		return v.mistake("it is no switch: give text in quotes or a number")
	}
	switch field := field.(type) {
	case *[]string:
		*field = texts
	case *string:
		text := strings.TrimSpace(texts[0])
		if text == "" && *field == "" { // else it takes back what a kind says
			return v.mistake("it is empty: give a value, or leave the key out")
		}
		*field = text
	case *int:
		if *field, err = strconv.Atoi(texts[0]); err != nil {
			return v.mistake("want a whole number, such as 20")
		}
	case *bool:
		if *field, err = strconv.ParseBool(texts[0]); err != nil {
			return v.mistake("want true or false")
		}
	}
	return nil
}

func setEvents(events *[]description.Event, tables []value) error {
	*events = make([]description.Event, len(tables))
	for i, table := range tables {
		if err := fill(reflect.ValueOf(&(*events)[i]).Elem(), table.inOrder()); err != nil {
			return err
		}
	}
	return nil
}
