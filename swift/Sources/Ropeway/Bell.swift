/// Lets one task wait for news from any thread. News that comes first is kept.
final class Bell: Sendable {
  private let state: Locked<(hasNews: Bool, sleeper: CheckedContinuation<Void, Never>?)> = Locked(
    (false, nil))

  /// Returns once there is news, or the task is cancelled.
  func wait() async {
    await withTaskCancellationHandler {
      await withCheckedContinuation { (sleeper: CheckedContinuation<Void, Never>) in
        let hadNews = state.with { state in
          defer { state = (false, state.hasNews ? nil : sleeper) }
          return state.hasNews
        }
        if hadNews { sleeper.resume() }
      }
    } onCancel: {
      ring()
    }
  }

  func ring() {
    let sleeper = state.with { state in
      defer { state = (state.sleeper == nil, nil) }
      return state.sleeper
    }
    sleeper?.resume()
  }
}
