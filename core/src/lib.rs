//! A solver for small variational inequalities that needs no heap.
#![no_std]
