//! What firmware that depends on the core may count on, each as a check.

mod api;
mod circles;
mod features;
mod licences;
mod link;
mod readme;
mod targets;
