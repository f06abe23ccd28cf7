//! Real-time priority, for the threads between a sound card's input and its output.

/// Asks that this thread, and those that it starts, run before all ordinary ones. Most users have no right to
/// that, and then the thread goes on as it is.
#[cfg(target_os = "linux")]
pub fn ask_for_real_time() {
    // These lie below the kernel's interrupt threads. The lower one suits a tight limit.
    for sched_priority in [15, 1] {
        // SAFETY: the structure holds only integers, for which zero is valid.
        let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
        parameters.sched_priority = sched_priority;
        // SAFETY: the thread is the calling one, and the call only reads `parameters`.
        if unsafe { libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_RR, &parameters) } == 0 {
            return;
        }
    }
}

/// Here the system raises the priority of a sound card's callbacks itself.
#[cfg(not(target_os = "linux"))]
pub fn ask_for_real_time() {}
