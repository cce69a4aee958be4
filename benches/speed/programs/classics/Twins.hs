-- The same networks on lazy lists, with machine numbers.
import Data.List (foldl')
import System.Environment (getArgs)

automaton :: Int -> Int
automaton n = foldl' (+) 0 (map sum (take n rows))
  where
    rule left cell right = (left + max cell right) `rem` 2
    step row = zipWith3 rule (last row : init row) row (tail row ++ [head row])
    rows = [if i == 51 then 1 else 0 | i <- [1 .. 101 :: Int]] : map step rows

lagged :: Int -> Int
lagged n = length (filter inside (take n (pairs x)))
  where
    seeds = take 55 (iterate (\s -> 48271 * s `rem` 1073741789) (1 :: Int))
    x = seeds ++ zipWith (\a b -> (a + b) `rem` 1073741824) x (drop 31 x)
    pairs (a : b : rest) = (a, b) : pairs rest
    inside (a, b) = a * a + b * b < 1152921504606846976

lorenz :: Int -> Double
lorenz n = foldl' (+) 0 (take n z)
  where
    integral start slope = scanl (+) start (map (0.005 *) slope)
    x = integral 1 (map (10 *) (zipWith (-) y x))
    y = integral 1 (zipWith (-) (zipWith (*) x (map (28 -) z)) y)
    z = integral 1 (zipWith (-) (zipWith (*) x y) (map (2.5 *) z))

runlength :: Int -> Int
runlength n = foldl' (+) 0 (zipWith (*) [1 ..] (decode (encode (take n pixels))))
  where
    noise = iterate (\x -> 48271 * x `rem` 2147483647) (1 :: Int)
    pixels = map (\x -> if x `rem` 7 < 2 then 1 else 0) noise
    runs value size [] = [(value, size)]
    runs value size (x : xs)
      | value == x = runs value (size + 1) xs
      | otherwise = (value, size) : runs x 1 xs
    encode (x : xs) = runs x 1 xs
    decode = concatMap (\(value, size) -> replicate size value)

watchdog :: Int -> Int
watchdog n = length (filter id (take n (alarm heartbeat)))
  where
    noise = iterate (\x -> 48271 * x `rem` 2147483647) (1 :: Int)
    heartbeat = map (\x -> x `rem` 10 == 0) noise
    edge xs = zipWith (&&) xs (map not (False : xs))
    since resets = let ticks = zipWith (\reset t -> if reset then 0 else t + 1) resets (0 : ticks) in ticks :: [Int]
    alarm = edge . map (15 <) . since . edge

main :: IO ()
main = do
  [name, size] <- getArgs
  let n = read size :: Int
  putStrLn $ case name of
    "automaton" -> show (automaton n)
    "lagged" -> show (lagged n)
    "lorenz" -> show (lorenz n)
    "runlength" -> show (runlength n)
    "watchdog" -> show (watchdog n)
