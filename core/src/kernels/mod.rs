//! Vector and matrix kernels, and the means of steering the compiler. They know of no method.

pub(crate) mod columns;
pub(crate) mod compact;
pub(crate) mod fingerprint;
pub(crate) mod flow;
pub(crate) mod index_list;
pub(crate) mod index_set;
pub(crate) mod indices;
pub(crate) mod ldl;
pub(crate) mod linalg;
pub(crate) mod lu;
pub(crate) mod masked_lu;
pub(crate) mod products;
pub(crate) mod registers;
pub(crate) mod short;
pub(crate) mod terms;
pub(crate) mod thin_qr;
pub(crate) mod tiled_ldl;
pub(crate) mod written_out;
