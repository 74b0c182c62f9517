//! Layouts of a small format with nested lengths and codes of several lengths.
