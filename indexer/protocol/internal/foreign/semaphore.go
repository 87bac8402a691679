// Code generated via abigen V2 - DO NOT EDIT.
// This file is a generated binding and any manual changes will be lost.

package foreign

import (
	"bytes"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
)

// Reference imports to suppress errors if they are not otherwise used.
var (
	_ = bytes.Equal
	_ = errors.New
	_ = big.NewInt
	_ = common.Big1
	_ = types.BloomLookup
	_ = abi.ConvertType
)

// SemaphoreMetaData contains all meta data concerning the Semaphore contract.
var SemaphoreMetaData = bind.MetaData{
	ABI: "[{\"type\":\"function\",\"name\":\"getMerkleTreeRoot\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"getMerkleTreeSize\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"groupCounter\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"event\",\"name\":\"GroupCreated\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"indexed\":true,\"internalType\":\"uint256\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"MemberAdded\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"indexed\":true,\"internalType\":\"uint256\"},{\"name\":\"index\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"leaf\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"root\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"MemberRemoved\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"indexed\":true,\"internalType\":\"uint256\"},{\"name\":\"index\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"leaf\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"root\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"MemberUpdated\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"indexed\":true,\"internalType\":\"uint256\"},{\"name\":\"index\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"oldLeaf\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"newLeaf\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"root\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"MembersAdded\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"indexed\":true,\"internalType\":\"uint256\"},{\"name\":\"startIndex\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"leaves\",\"type\":\"uint256[]\",\"indexed\":false,\"internalType\":\"uint256[]\"},{\"name\":\"root\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"}],\"anonymous\":false}]",
	ID:  "Semaphore",
}

// Semaphore is an auto generated Go binding around an Ethereum contract.
type Semaphore struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *Semaphore) GetABI() abi.ABI {
	return c.abi
}

// NewSemaphore creates a new instance of Semaphore.
func NewSemaphore() *Semaphore {
	parsed, err := SemaphoreMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &Semaphore{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *Semaphore) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackGetMerkleTreeRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xdabc4d51.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function getMerkleTreeRoot(uint256 groupId) view returns(uint256)
func (semaphore *Semaphore) PackGetMerkleTreeRoot(groupId *big.Int) []byte {
	enc, err := semaphore.abi.Pack("getMerkleTreeRoot", groupId)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGetMerkleTreeRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xdabc4d51.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function getMerkleTreeRoot(uint256 groupId) view returns(uint256)
func (semaphore *Semaphore) TryPackGetMerkleTreeRoot(groupId *big.Int) ([]byte, error) {
	return semaphore.abi.Pack("getMerkleTreeRoot", groupId)
}

// UnpackGetMerkleTreeRoot is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xdabc4d51.
//
// Solidity: function getMerkleTreeRoot(uint256 groupId) view returns(uint256)
func (semaphore *Semaphore) UnpackGetMerkleTreeRoot(data []byte) (*big.Int, error) {
	out, err := semaphore.abi.Unpack("getMerkleTreeRoot", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackGetMerkleTreeSize is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7ee35a0c.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function getMerkleTreeSize(uint256 groupId) view returns(uint256)
func (semaphore *Semaphore) PackGetMerkleTreeSize(groupId *big.Int) []byte {
	enc, err := semaphore.abi.Pack("getMerkleTreeSize", groupId)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGetMerkleTreeSize is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7ee35a0c.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function getMerkleTreeSize(uint256 groupId) view returns(uint256)
func (semaphore *Semaphore) TryPackGetMerkleTreeSize(groupId *big.Int) ([]byte, error) {
	return semaphore.abi.Pack("getMerkleTreeSize", groupId)
}

// UnpackGetMerkleTreeSize is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x7ee35a0c.
//
// Solidity: function getMerkleTreeSize(uint256 groupId) view returns(uint256)
func (semaphore *Semaphore) UnpackGetMerkleTreeSize(data []byte) (*big.Int, error) {
	out, err := semaphore.abi.Unpack("getMerkleTreeSize", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackGroupCounter is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd24924fe.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function groupCounter() view returns(uint256)
func (semaphore *Semaphore) PackGroupCounter() []byte {
	enc, err := semaphore.abi.Pack("groupCounter")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGroupCounter is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd24924fe.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function groupCounter() view returns(uint256)
func (semaphore *Semaphore) TryPackGroupCounter() ([]byte, error) {
	return semaphore.abi.Pack("groupCounter")
}

// UnpackGroupCounter is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xd24924fe.
//
// Solidity: function groupCounter() view returns(uint256)
func (semaphore *Semaphore) UnpackGroupCounter(data []byte) (*big.Int, error) {
	out, err := semaphore.abi.Unpack("groupCounter", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// SemaphoreGroupCreated represents a GroupCreated event raised by the Semaphore contract.
type SemaphoreGroupCreated struct {
	GroupId *big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const SemaphoreGroupCreatedEventName = "GroupCreated"

// ContractEventName returns the user-defined event name.
func (SemaphoreGroupCreated) ContractEventName() string {
	return SemaphoreGroupCreatedEventName
}

// UnpackGroupCreatedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event GroupCreated(uint256 indexed groupId)
func (semaphore *Semaphore) UnpackGroupCreatedEvent(log *types.Log) (*SemaphoreGroupCreated, error) {
	event := "GroupCreated"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != semaphore.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(SemaphoreGroupCreated)
	if len(log.Data) > 0 {
		if err := semaphore.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range semaphore.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// SemaphoreMemberAdded represents a MemberAdded event raised by the Semaphore contract.
type SemaphoreMemberAdded struct {
	GroupId *big.Int
	Index   *big.Int
	Leaf    *big.Int
	Root    *big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const SemaphoreMemberAddedEventName = "MemberAdded"

// ContractEventName returns the user-defined event name.
func (SemaphoreMemberAdded) ContractEventName() string {
	return SemaphoreMemberAddedEventName
}

// UnpackMemberAddedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event MemberAdded(uint256 indexed groupId, uint256 index, uint256 leaf, uint256 root)
func (semaphore *Semaphore) UnpackMemberAddedEvent(log *types.Log) (*SemaphoreMemberAdded, error) {
	event := "MemberAdded"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != semaphore.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(SemaphoreMemberAdded)
	if len(log.Data) > 0 {
		if err := semaphore.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range semaphore.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// SemaphoreMemberRemoved represents a MemberRemoved event raised by the Semaphore contract.
type SemaphoreMemberRemoved struct {
	GroupId *big.Int
	Index   *big.Int
	Leaf    *big.Int
	Root    *big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const SemaphoreMemberRemovedEventName = "MemberRemoved"

// ContractEventName returns the user-defined event name.
func (SemaphoreMemberRemoved) ContractEventName() string {
	return SemaphoreMemberRemovedEventName
}

// UnpackMemberRemovedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event MemberRemoved(uint256 indexed groupId, uint256 index, uint256 leaf, uint256 root)
func (semaphore *Semaphore) UnpackMemberRemovedEvent(log *types.Log) (*SemaphoreMemberRemoved, error) {
	event := "MemberRemoved"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != semaphore.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(SemaphoreMemberRemoved)
	if len(log.Data) > 0 {
		if err := semaphore.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range semaphore.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// SemaphoreMemberUpdated represents a MemberUpdated event raised by the Semaphore contract.
type SemaphoreMemberUpdated struct {
	GroupId *big.Int
	Index   *big.Int
	OldLeaf *big.Int
	NewLeaf *big.Int
	Root    *big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const SemaphoreMemberUpdatedEventName = "MemberUpdated"

// ContractEventName returns the user-defined event name.
func (SemaphoreMemberUpdated) ContractEventName() string {
	return SemaphoreMemberUpdatedEventName
}

// UnpackMemberUpdatedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event MemberUpdated(uint256 indexed groupId, uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256 root)
func (semaphore *Semaphore) UnpackMemberUpdatedEvent(log *types.Log) (*SemaphoreMemberUpdated, error) {
	event := "MemberUpdated"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != semaphore.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(SemaphoreMemberUpdated)
	if len(log.Data) > 0 {
		if err := semaphore.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range semaphore.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// SemaphoreMembersAdded represents a MembersAdded event raised by the Semaphore contract.
type SemaphoreMembersAdded struct {
	GroupId    *big.Int
	StartIndex *big.Int
	Leaves     []*big.Int
	Root       *big.Int
	Raw        *types.Log // Blockchain specific contextual infos
}

const SemaphoreMembersAddedEventName = "MembersAdded"

// ContractEventName returns the user-defined event name.
func (SemaphoreMembersAdded) ContractEventName() string {
	return SemaphoreMembersAddedEventName
}

// UnpackMembersAddedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event MembersAdded(uint256 indexed groupId, uint256 startIndex, uint256[] leaves, uint256 root)
func (semaphore *Semaphore) UnpackMembersAddedEvent(log *types.Log) (*SemaphoreMembersAdded, error) {
	event := "MembersAdded"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != semaphore.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(SemaphoreMembersAdded)
	if len(log.Data) > 0 {
		if err := semaphore.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range semaphore.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}
