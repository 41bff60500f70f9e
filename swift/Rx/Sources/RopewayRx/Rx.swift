import Ropeway
@preconcurrency import RxSwift

extension FlowWrapper {
  /// An observable that collects the flow for each observer. Disposing stops the producer.
  public func asObservable() -> Observable<Element> {
    Observable.create { observer in
      nonisolated(unsafe) let observer = observer
      let job = subscribe { item in
        observer.onNext(item)
      } onEnd: { error in
        observer.on(error.map { .error($0) } ?? .completed)
      }
      return Disposables.create(with: job.cancel)
    }
  }
}

extension SuspendWrapper {
  /// A single that makes the call for each observer. Disposing cancels the call.
  public func asSingle() -> Single<Value> {
    flow.asObservable().asSingle()
  }
}
