//! Paces the full garbage collections that lent buffers cause.
//!
//! V8 collects its whole heap whenever external memory has grown by some 30 MB, which in a scan is every few batches,
//! though a minor collection frees most of those at a small part of the cost. So memory is announced to V8 in advance,
//! in one large sum, and each buffer is then taken off that sum. A full collection comes only with the next sum: when
//! the last is used up, or when minor collections leave too much behind.

use std::cell::RefCell;

use napi::{Env, Result, check_status, sys};

/// A sum is a quarter of the heap's limit, or at least this. Past half of that limit, V8 stops the program to collect.
const LEAST_SUM: i64 = 32 << 20;
/// Until a sum is used up, lent buffers that are freed can hide as much other garbage from V8.
const LARGEST_SUM: i64 = 512 << 20;
/// Gives the heap's limit, or one gigabyte in a runtime that does not tell it.
const HEAP_LIMIT: &str =
    "try { Number(process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit) } catch { 2 ** 30 }";
/// A program that is lent less than this in all is left to V8's own pace.
const FIRST_UNPACED: i64 = 16 << 20;
/// How far the bytes on loan may grow between full collections.
const MOST_GROWTH: i64 = 64 << 20;

#[derive(Default)]
struct Account {
    ever_lent: i64,
    /// What is left of the last sum.
    credit: i64,
    on_loan: i64,
    /// The least that was on loan since the last sum.
    least_on_loan: i64,
}

thread_local! {
    /// Each JavaScript thread has a heap of its own.
    static ACCOUNT: RefCell<Account> = RefCell::default();
}

/// Takes note of a buffer that is about to be lent.
pub unsafe fn before_lending(env: sys::napi_env, length: usize) -> Result<()> {
    let change = match ACCOUNT.with_borrow_mut(|account| account.lend(length as i64)) {
        Some(change) => change,
        None => {
            let heap_limit: i64 = Env::from_raw(env).run_script(HEAP_LIMIT)?;
            ACCOUNT.with_borrow_mut(|account| account.renew((heap_limit / 4).clamp(LEAST_SUM, LARGEST_SUM)))
        }
    };
    // SAFETY: the caller passes a live environment.
    check_status!(unsafe { sys::napi_adjust_external_memory(env, change, &mut 0) })
}

/// Takes note of a buffer that has been freed.
pub fn after_return(length: usize) {
    // The thread may be ending.
    _ = ACCOUNT.try_with(|account| {
        let mut account = account.borrow_mut();
        account.on_loan -= length as i64;
        account.least_on_loan = account.least_on_loan.min(account.on_loan);
    });
}

impl Account {
    /// Gives the change to announce, unless a new sum is due.
    fn lend(&mut self, length: i64) -> Option<i64> {
        self.ever_lent += length;
        self.on_loan += length;
        if self.credit >= length && self.on_loan - self.least_on_loan <= MOST_GROWTH {
            self.credit -= length;
            return Some(-length);
        }
        (self.ever_lent <= FIRST_UNPACED).then_some(0)
    }

    /// Starts a new sum, and gives the change to announce.
    fn renew(&mut self, sum: i64) -> i64 {
        self.least_on_loan = self.on_loan;
        sum - std::mem::replace(&mut self.credit, sum)
    }
}
