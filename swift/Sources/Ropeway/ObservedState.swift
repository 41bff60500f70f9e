// Swift 6.0's Observation library for Linux lacks a symbol, and would break every app's link.
#if canImport(Observation) && (canImport(Darwin) || ROPEWAY_OBSERVATION)
  import Observation

  /// A `StateFlow` as an `@Observable` value, for a SwiftUI view to read.
  ///
  /// It follows the flow until it is deinitialised, or the flow closes.
  @available(iOS 17, macOS 14, tvOS 17, watchOS 10, *)
  @MainActor
  @Observable
  public final class ObservedState<Value: Sendable> {
    /// The latest value.
    public private(set) var value: Value

    @ObservationIgnored private var follower: Task<Void, any Error>?

    /// Starts with the flow's current value.
    public init(_ flow: StateFlow<Value>) {
      value = flow.value
      follower = Task.detached { [weak self] in
        for try await value in flow { await self?.show(value) }
      }
    }

    deinit {
      follower?.cancel()
    }

    private func show(_ latest: Value) {
      value = latest
    }
  }
#endif
