import finder.Folder
import finder.Match
import finder.fake
import io.mockk.every
import io.mockk.mockk
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.runBlocking
import ropeway.RopewayException
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

/** These run with no native library. */
class SearchModelTest {
    @Test
    fun itShowsAsManyMatchesAsFit(): Unit = runBlocking {
        val folder = mockk<Folder>()
        every { folder.search("fn") } returns flowOf(Match.fake(line = 1u), Match.fake(line = 2u))
        val model = SearchModel(folder, this, limit = 1)
        model.search("fn").join()
        assertEquals(listOf(Match.fake(line = 1u)), model.results.value.matches)
    }

    @Test
    fun aNewSearchCancelsTheLast(): Unit = runBlocking {
        val folder = mockk<Folder>()
        every { folder.search("f") } returns flow {
            emit(Match.fake(text = "f"))
            awaitCancellation()
        }
        every { folder.search("fn") } returns flowOf(Match.fake(text = "fn"))
        val model = SearchModel(folder, this, limit = 9)
        val first = model.search("f")
        model.results.first { it.matches.isNotEmpty() }
        model.search("fn").join()
        assertTrue(first.isCancelled)
        assertEquals(Results(listOf(Match.fake(text = "fn"))), model.results.value)
    }

    @Test
    fun aFailureIsShown(): Unit = runBlocking {
        val folder = mockk<Folder> { every { search(any()) } throws RopewayException.Closed("it is closed") }
        val model = SearchModel(folder, this, limit = 9)
        model.search("fn").join()
        assertEquals(Results(problem = "it is closed"), model.results.value)
    }
}
