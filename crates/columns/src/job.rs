//! Runs work on the addon's pool of threads, one for each core, and settles a promise with the outcome.

use std::any::Any;
use std::cell::Cell;
use std::ffi::c_void;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, Once, OnceLock};

use napi::bindgen_prelude::{Object, ToNapiValue};
use napi::{Env, Error, Result, check_status, sys};
use rayon::prelude::*;

/// Any error as one that JavaScript can be given: `result.map_err(failure)`.
pub fn failure(problem: impl Display) -> Error {
    Error::from_reason(problem.to_string())
}

/// Starts a job and returns its promise. The job may use rayon's parallel iterators. A panic rejects the promise.
pub fn spawn<Output, Job>(env: &Env, job: Job) -> Result<Object<'_>>
where
    Output: ToNapiValue + Send + 'static,
    Job: FnOnce() -> Result<Output> + Send + 'static,
{
    silence_job_panics();
    let (deferred, promise) = env.create_deferred()?;
    let end = Arc::new(JobEnd::new());
    let delay = TeardownDelay::until(env, end.clone())?;
    rayon::spawn_fifo(move || {
        let outcome = panic::catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|panic| Err(panic_error(&*panic)));
        deferred.resolve(move |env| delay.cancel(&env).and(outcome));
        end.get_or_init(|| ());
    });
    Ok(promise)
}

/// Runs a job on the JavaScript thread, for work that takes less time than a trip to the pool. A panic becomes an error.
pub fn run_here<Output>(job: impl FnOnce() -> Result<Output>) -> Result<Output> {
    silence_job_panics();
    IS_IN_JOB.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|panic| Err(panic_error(&*panic)));
    IS_IN_JOB.set(false);
    outcome
}

/// Applies some work to each item: on all cores in the pool, and one after another on the JavaScript thread.
/// The pool starts with the largest items, so that no core is left with a large one when the others are done.
pub fn map_items<Item: Send, Output: Send>(
    items: impl Iterator<Item = Item>,
    size_of: impl Fn(&Item) -> usize,
    work: impl Fn(Item) -> Result<Output> + Send + Sync,
) -> Result<Vec<Output>> {
    if rayon::current_thread_index().is_none() {
        return items.map(work).collect();
    }
    let mut waiting: Vec<_> = items.enumerate().collect();
    waiting.sort_by_cached_key(|(_, item)| size_of(item));
    let (count, waiting) = (waiting.len(), Mutex::new(waiting));
    let work_on_largest = |_| {
        let (index, item) = waiting.lock().map_err(failure)?.pop().ok_or_else(|| failure("no item is left"))?;
        Ok((index, work(item)?))
    };
    let mut done = (0..count).into_par_iter().with_max_len(1).map(work_on_largest).collect::<Result<Vec<_>>>()?;
    done.sort_by_key(|(index, _)| *index);
    Ok(done.into_iter().map(|(_, output)| output).collect())
}

thread_local! {
    static IS_IN_JOB: Cell<bool> = const { Cell::new(false) };
}

type JobEnd = OnceLock<()>;

/// Makes a worker thread that is terminated wait for a job, which may be reading buffers that die with the worker.
struct TeardownDelay(*mut c_void);

// SAFETY: the pointer is an `Arc<JobEnd>`.
unsafe impl Send for TeardownDelay {}

impl TeardownDelay {
    /// Hooks run in reverse order, so this one comes before those that free the job's inputs.
    fn until(env: &Env, end: Arc<JobEnd>) -> Result<Self> {
        let end = Arc::into_raw(end).cast_mut().cast();
        // SAFETY: only `cancel` frees `end`, after it has removed the hook.
        check_status!(unsafe { sys::napi_add_env_cleanup_hook(env.raw(), Some(Self::wait), end) })?;
        Ok(Self(end))
    }

    fn cancel(self, env: &Env) -> Result<()> {
        // SAFETY: the pointer is the one that `until` made, and nothing uses it once the hook is gone.
        unsafe {
            check_status!(sys::napi_remove_env_cleanup_hook(env.raw(), Some(Self::wait), self.0))?;
            drop(Arc::from_raw(self.0.cast::<JobEnd>()));
        }
        Ok(())
    }

    unsafe extern "C" fn wait(end: *mut c_void) {
        // SAFETY: `end` lives as long as the hook.
        unsafe { &*end.cast::<JobEnd>() }.wait();
    }
}

/// A job's panic is reported through its promise, so it is not printed as well.
fn silence_job_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if rayon::current_thread_index().is_none() && !IS_IN_JOB.get() {
                print(panic);
            }
        }));
    });
}

fn panic_error(panic: &(dyn Any + Send)) -> Error {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    failure(formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("native code panicked"))
}
