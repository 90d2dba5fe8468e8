//! Support for the tests that run on a driver.
