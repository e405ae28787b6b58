//! The host side of Equipoise: everything behind the `equipoise` command.
