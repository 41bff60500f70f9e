#if canImport(Combine)
  import Combine

  extension FlowWrapper {
    /// A publisher that collects the flow for each subscriber, as fast as that one demands.
    public var publisher: AnyPublisher<Element, any Error> {
      FlowPublisher(flow: self).eraseToAnyPublisher()
    }
  }

  extension SuspendWrapper {
    /// A publisher that makes the call for each subscriber.
    public var publisher: AnyPublisher<Value, any Error> { flow.publisher }
  }

  private struct FlowPublisher<Output: Sendable>: Publisher {
    typealias Failure = any Error

    let flow: FlowWrapper<Output>

    func receive<S: Subscriber>(subscriber: S) where S.Input == Output, S.Failure == Failure {
      let subscription = FlowSubscription(AnySubscriber(subscriber))
      subscriber.receive(subscription: subscription)
      subscription.start(flow)
    }
  }

  /// The collection starts after the subscriber has this, so that nothing can reach it sooner.
  private final class FlowSubscription<Output: Sendable>: Subscription, Sendable {
    private struct State {
      /// None once it has cancelled or finished.
      var subscriber: AnySubscriber<Output, any Error>?
      var early: Subscribers.Demand = .none
      var job: Job?
    }

    private let state: Locked<State>

    init(_ subscriber: AnySubscriber<Output, any Error>) {
      state = Locked(State(subscriber: subscriber))
    }

    func start(_ flow: FlowWrapper<Output>) {
      guard state.with({ $0.subscriber != nil }) else { return }
      let job = flow.subscribe(demand: 0) { item in
        self.request(self.state.with { $0.subscriber }?.receive(item) ?? .none)
      } onEnd: { error in
        self.end().subscriber?.receive(completion: error.map { .failure($0) } ?? .finished)
      }
      let started = state.with { state in
        if state.subscriber != nil { state.job = job }
        return state
      }
      if started.subscriber == nil { job.cancel() } else { job.request(started.early.max ?? .max) }
    }

    func request(_ demand: Subscribers.Demand) {
      state.with { state in
        if state.job == nil { state.early += demand }
        return state.job
      }?.request(demand.max ?? .max)
    }

    func cancel() {
      end().job?.cancel()
    }

    private func end() -> State {
      state.with { state in
        defer { state = State() }
        return state
      }
    }
  }
#endif
